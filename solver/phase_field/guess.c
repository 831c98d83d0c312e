// The guess of a step is the last state, carried on in a straight line if that is safe: x = xₙ + Δt ẋₙ. Equal short
// steps improve on the line by linear prediction (predictor.c).
//
// A symmetric state can descend to a saddle and stay there, so the guess for all but short steps is nudged. At a
// minimum the nudge dies out with the rest of the error; at a saddle it grows. It has two parts. A slight shift s of
// the whole pattern, δP = −s·∇P, makes all walls that balance on a ridge fall the same way, whatever the rounding
// errors and the number of ranks. Seeded noise finds the other ways down.
#include "solver/phase_field/guess.h"

#include "solver/phase_field/ports.h"
#include "support/parallel.h"
#include "support/random.h"

#include <string.h>

// The size of the nudge is a choice: far above the tolerances, and small beside a cell and the polarization.
static const double NOISE = 1e-3;                      // of the polarization scale
static const double SHIFT[3] = {3e-3, 1.3e-3, 0.7e-3}; // in cells, along no axis or diagonal
static const double SEEDS_PER_STEP = 1e3; // so that adaptive steps, which are shorter, differ in their noise

// The straight line may change P by less than this; more might throw it over a barrier. Beyond the relaxation time, a
// large change in the last step was a jump, which does not go on.
static const double SAFE_CHANGE = 0.3;
static const double SAFE_CHANGE_BEYOND_RELAXATION = 0.05;

// A predicted change of P is trusted up to here. A wall that keeps to the accuracy stays well below; one in a fixed
// step may not.
static const double SAFE_PREDICTED_CHANGE = 0.8;

// With an accuracy, a step in which walls move is short for any instability that they have, and is not nudged. Any
// other may be so long that it damps what should grow. Walls move if P changes by this much somewhere, and its mean
// change over the film is below this share of that. Both are choices: a wall of a tenth of the film's width gives about
// that share.
static const double QUIET_CHANGE = 0.01;
static const double LOCAL_SHARE = 0.1;

// What the course adds to a slot's value.
static double change_along(const Course *course, const Step *step, int slot) {
  if (course->predicted) return course->predicted[slot] - course->state->values[slot];
  return step->length * course->state->rate[slot];
}

// Of P, over all ranks.
static Status largest_change(const Discretization *discretization, const Step *step, const Course *course,
                             double *result) {
  const Layout *layout = &discretization->problem->layout;
  double change = 0;
  for (int n = 0; n < discretization->part->mesh->node_count; n++)
    for (int c = layout->polarization; c < layout->polarization + layout->polar_count; c++)
      change = fmax(change, fabs(change_along(course, step, node_slot(discretization, n, c))));
  *result = change;
  return parallel_reduce(discretization->comm, MPI_MAX, result, 1);
}

// The seed follows from the time within the stage, so it is the same if a new run starts with this stage.
static void add_noise(const Discretization *discretization, const Step *step, double *values) {
  const Layout *layout = &discretization->problem->layout;
  const Mesh *mesh = discretization->part->mesh;
  const uint64_t seed = (uint64_t)llround(SEEDS_PER_STEP * step->end / step->stage->step);
  for (int n = 0; n < mesh->node_count; n++)
    for (int c = layout->polarization; c < layout->polarization + layout->polar_count; c++)
      values[node_slot(discretization, n, c)] += NOISE * random_signed(seed, (uint64_t)mesh->partner[n], (uint64_t)c);
}

static void slope_along_shift(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  const Layout *layout = context;
  for (int q = 0; q < batch->element->point_count; q++)
    for (int c = layout->polarization; c < layout->polarization + layout->polar_count; c++) {
      memset(fluxes[q].at[c], 0, sizeof fluxes[q].at[c]);
      for (int i = 0; i < layout->dimension; i++) fluxes[q].at[c][0] -= SHIFT[i] * jets[q].at[c][1 + i];
    }
}

// δP at a node is ∫ δP N dV over the node's share of volume, whose inverse is the weight of its equation.
static Status add_shift(const Equations *equations, const State *state, double *work, Vec x, Vec spare) {
  const SlotSpace *space = equations->unknowns->space;
  const Layout *layout = &equations->functional->problem->layout;
  const unsigned polar = layout_components(layout, POLARIZATION);
  const Sweep sweep = {.visit = slope_along_shift, .context = (void *)layout, .read = polar, .written = polar};
  memset(work, 0, (size_t)space->slot_count * sizeof *work);
  assembly_sweep(space->assembly, &sweep, state->values, work);
  TRY(unknowns_restrict(equations->unknowns, work, spare));
  double *change = NULL;
  TRY(VecGetArray(spare, &change));
  for (int k = 0; k < equations->unknowns->owned; k++)
    change[k] = equations->field[k] == POLARIZATION ? change[k] * equations->weight[k] : 0;
  TRY(VecRestoreArray(spare, &change));
  return VecAXPY(x, 1, spare);
}

typedef struct {
  const Layout *layout;
  Lanes integral;
} ChangeSum;

static void add_change(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  (void)fluxes;
  ChangeSum *sum = context;
  const int first = sum->layout->polarization;
  for (int q = 0; q < batch->element->point_count; q++) {
    Lanes squared = {0};
    for (int c = first; c < first + sum->layout->polar_count; c++) squared += jets[q].at[c][0] * jets[q].at[c][0];
    sum->integral += batch->weight[q] * lanes_sqrt(squared);
  }
}

// Whether the predicted change of P, whose largest is `change`, is that of walls. It overwrites `work`.
static Status find_wall_motion(const Discretization *discretization, const Step *step, const Course *course,
                               double change, double *work, bool *walls_move) {
  const Problem *problem = discretization->problem;
  ChangeSum sum = {.layout = &problem->layout};
  const Sweep sweep = {.visit = add_change, .context = &sum, .read = layout_components(&problem->layout, POLARIZATION)};
  for (int s = 0; s < discretization->space.slot_count; s++) work[s] = change_along(course, step, s);
  assembly_sweep(discretization->space.assembly, &sweep, work, NULL);
  double integral = lanes_sum(sum.integral);
  TRY(parallel_reduce(discretization->comm, MPI_SUM, &integral, 1));
  *walls_move = change > QUIET_CHANGE && integral / problem->film_volume < LOCAL_SHARE * change;
  return 0;
}

static bool may_go_on(const Problem *problem, const Step *step, const Course *course, double change) {
  if (course->predicted) return change < SAFE_PREDICTED_CHANGE;
  const double safe_change = step->length > problem->relaxation_time ? SAFE_CHANGE_BEYOND_RELAXATION : SAFE_CHANGE;
  return course->predictor && problem->has[POLARIZATION] && step->length > 0 && step->smooth && change < safe_change;
}

Status guess_solution(const Equations *equations, const Step *step, const Course *course, double *work, Vec x,
                      Vec spare, double *expected_change) {
  const Discretization *discretization = equations->functional->discretization;
  const Problem *problem = discretization->problem;
  const State *state = course->state;
  double change = 0;
  TRY(largest_change(discretization, step, course, &change));
  const bool goes_on = may_go_on(problem, step, course, change);
  const bool may_nudge = course->predictor && problem->has[POLARIZATION] && !step_is_short(problem, step->length);
  bool walls_move = false;
  if (may_nudge && goes_on && course->predicted)
    TRY(find_wall_motion(discretization, step, course, change, work, &walls_move));
  const bool is_nudged = may_nudge && !walls_move;

  // A nudge grows only in a solve that is as tight as that of a state at rest.
  const bool is_probed = is_nudged && course->predicted;
  *expected_change = goes_on && !is_probed ? change : 0;

  const double reach = goes_on ? step->length : 0;
  if (goes_on && course->predicted)
    memcpy(work, course->predicted, (size_t)discretization->space.slot_count * sizeof *work);
  else
    for (int s = 0; s < discretization->space.slot_count; s++) work[s] = state->values[s] + reach * state->rate[s];
  slots_add_mean_strain(&discretization->space, -1, work);
  ports_add_offsets(discretization, &equations->functional->loads, -1, work);
  if (is_nudged) add_noise(discretization, step, work);
  TRY(unknowns_pick(equations->unknowns, work, x));
  if (is_nudged) return add_shift(equations, state, work, x, spare);
  return goes_on && !course->predicted ? predictor_refine(course->predictor, step->length, x) : 0;
}

Status guess_learn(const Problem *problem, const Step *step, Vec solution, Predictor *predictor) {
  const bool predictable = step->length > 0 && step_is_short(problem, step->length);
  if (!step->smooth || !predictable) predictor_forget(predictor);
  return predictable ? predictor_remember(predictor, step->length, solution) : 0;
}
