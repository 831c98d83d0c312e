// A symmetric state can descend to a saddle and stay there, so the guess for all but short steps is
// nudged. At a minimum the nudge dies out with the rest of the error; at a saddle it grows. It has two parts. A slight
// shift of the whole pattern makes all walls that balance on a ridge fall the same way, whatever the rounding errors
// and the number of ranks. Seeded noise finds the other ways down.
#include "solver/phase_field/guess.h"

#include "solver/phase_field/ports.h"
#include "support/parallel.h"
#include "support/random.h"

#include <string.h>

static const double noise = 1e-3;
static const double shift[3] = {3e-3, 1.3e-3, 0.7e-3}; // in cells, along no axis or diagonal

static void slope_along_shift(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  const Layout *layout = context;
  for (int q = 0; q < batch->element->point_count; q++)
    for (int c = layout->polarization; c < layout->polarization + layout->polar_count; c++) {
      memset(fluxes[q].at[c], 0, sizeof fluxes[q].at[c]);
      for (int i = 0; i < layout->dimension; i++) fluxes[q].at[c][0] -= shift[i] * jets[q].at[c][1 + i];
    }
}

static Status add_shift(const Equations *equations, const State *state, double *work, Vec x, Vec spare) {
  const Discretization *discretization = equations->functional->discretization;
  const Problem *problem = discretization->problem;
  const unsigned polar = layout_components(&problem->layout, POLARIZATION);
  memset(work, 0, (size_t)discretization->space.slot_count * sizeof *work);
  assembly_sweep(discretization->space.assembly, &(Sweep){slope_along_shift, (void *)&problem->layout, polar, polar},
                 state->values, work);
  TRY(unknowns_restrict(equations->unknowns, work, spare));
  double *change = NULL;
  TRY(VecGetArray(spare, &change));
  for (int k = 0; k < equations->unknowns->owned; k++) change[k] *= equations->weight[k]; // from integrals to means
  TRY(VecRestoreArray(spare, &change));
  return VecAXPY(x, 1, spare);
}

Status guess_solution(const Equations *equations, const Step *step, const State *state, const Predictor *predictor,
                      double *work, Vec x, Vec spare, double *expected_change) {
  const Discretization *discretization = equations->functional->discretization;
  const Problem *problem = discretization->problem;
  const Layout *layout = &problem->layout;
  const Mesh *mesh = discretization->part->mesh;
  const bool polar = predictor && problem->has[POLARIZATION], large = step->length > problem->relaxation_time;
  const bool nudged = polar && !step_is_short(problem, step->length);
  const uint64_t seed =
      (uint64_t)llround(1e3 * step->end / step->stage->step); // the same if a new run starts with this stage
  double change = 0;
  for (int n = 0; n < mesh->node_count; n++)
    for (int c = layout->polarization; c < layout->polarization + layout->polar_count; c++)
      change = fmax(change, fabs(step->length * state->rate[node_slot(discretization, n, c)]));
  TRY(parallel_reduce(discretization->comm, MPI_MAX, &change, 1));
  const bool safe = change < (large ? 0.05 : 0.3); // more might throw P over a barrier
  const double reach = polar && step->smooth && safe ? step->length : 0;
  *expected_change = reach > 0 ? change : 0;
  for (int s = 0; s < discretization->space.slot_count; s++) work[s] = state->values[s] + reach * state->rate[s];
  slots_add_mean_strain(&discretization->space, -1, work);
  ports_add_offsets(discretization, &equations->functional->loads, -1, work);
  for (int n = 0; n < mesh->node_count && nudged; n++)
    for (int c = layout->polarization; c < layout->polarization + layout->polar_count; c++)
      work[node_slot(discretization, n, c)] += noise * random_signed(seed, (uint64_t)mesh->partner[n], (uint64_t)c);
  TRY(unknowns_pick(equations->unknowns, work, x));
  if (nudged) return add_shift(equations, state, work, x, spare);
  return reach > 0 ? predictor_refine(predictor, step->length, x) : 0;
}

Status guess_learn(const Problem *problem, const Step *step, Vec solution, Predictor *predictor) {
  const bool predictable = step->length > 0 && step_is_short(problem, step->length);
  if (!step->smooth || !predictable) predictor_forget(predictor);
  return predictable ? predictor_remember(predictor, step->length, solution) : 0;
}
