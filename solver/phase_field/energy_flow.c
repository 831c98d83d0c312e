// The equations of a step, tested with its own change Δx, say: the work at the end's loads = Ψ′(xₙ₊₁) Δx + wall and
// leakage losses. The first term exceeds ΔΨ by Ψ(xₙ) − Ψ(xₙ₊₁) + Ψ′(xₙ₊₁) Δx, which is the step's own loss. Mechanics
// is static, so its work is taken by the trapezoidal rule, and the difference comes off that loss.
#include "solver/phase_field/energy_flow.h"

#include "solver/device/contacts.h"
#include "support/parallel.h"

#include <string.h>

enum { EARLIER_FORCES = ENERGY_TERM_COUNT, SUM_COUNT }; // ∫ σₙ:Δε dV, which is the work of the forces before the step

typedef struct {
  const Discretization *discretization;
  const StepConditions *now, *earlier;
  const double *changes; // per slot
  Lanes sums[SUM_COUNT];
} Flow;

// ∫ ψ + ∇P:G:∇P/2 and its derivatives, from jets whose field is zero.
static Lanes material_energy(const Discretization *discretization, const Batch *batch, StepConditions conditions,
                             const Jet *jets, Jet *fluxes) {
  static const Lanes no_drag[3 * MAX_POINTS];
  conditions.inverse_step = conditions.leakage_time = 0;
  const Point first = {&discretization->problem->regions[batch->region].law, &conditions,
                       constants_at(discretization, batch, 0)};
  const PointList points = {batch->element->point_count, (int)(constants_at(discretization, batch, 1) - first.constant),
                            jets, batch->weight, no_drag};
  return phase_field_fluxes(&first, &points, fluxes, &(Lanes){0});
}

static Lanes product(const Problem *problem, const Batch *batch, Field field, const Jet *fluxes, const Jet *changes) {
  const unsigned components =
      layout_components(&problem->layout, field) & problem->regions[batch->region].law.components;
  Lanes sum = {0};
  for (int q = 0; q < batch->element->point_count; q++)
    for (int c = 0; c < problem->layout.count; c++)
      for (int i = field != POLARIZATION; i <= problem->layout.dimension && components >> c & 1; i++)
        sum += batch->weight[q] * fluxes[q].at[c][i] * changes[q].at[c][i];
  return sum;
}

static void add_point(Flow *flow, const Batch *batch, int q, const Jet *before, const Jet *after) {
  const Point now = law_point_at(flow->discretization, flow->now, batch, q),
              earlier = law_point_at(flow->discretization, flow->earlier, batch, q);
  const Lanes weight = batch->weight[q];
  PointState first, last;
  phase_field_state(&earlier, before, true, &first);
  phase_field_state(&now, after, true, &last);
  for (int v = 0; v < VOIGT_SIZE; v++) {
    const Lanes strain = weight * (v < 3 ? 1 : 2) * (now.step->eigenstrain[v] - earlier.step->eigenstrain[v]);
    flow->sums[WORK_SUBSTRATE] -= (first.stress[v] + last.stress[v]) / 2 * strain;
    flow->sums[LOSS_TIME_STEP] -= (first.stress[v] + last.stress[v]) / 2 * strain;
  }
  for (int i = 0; i < 3; i++) {
    const Lanes polarization = last.polarization[i] - first.polarization[i], field = last.field[i] - first.field[i];
    flow->sums[LOSS_WALLS] +=
        weight * now.constant[INVERSE_MOBILITY] * now.step->inverse_step * polarization * polarization;
    flow->sums[LOSS_LEAKAGE] += weight * now.step->leakage_time * last.current[i] * last.field[i];
    flow->sums[LOSS_TIME_STEP] += weight * now.constant[PERMITTIVITY] / 2 * field * field;
  }
}

static void add_batch(void *context, const Batch *batch, const Jet *jets, Jet *fluxes) {
  static Jet changes[MAX_POINTS], before[MAX_POINTS], after[MAX_POINTS];
  Flow *flow = context;
  const Discretization *discretization = flow->discretization;
  const Problem *problem = discretization->problem;
  const unsigned present = problem->regions[batch->region].law.components;
  assembly_interpolate(discretization->space.assembly, batch, ~0U, flow->changes, changes);
  for (int q = 0; q < batch->element->point_count; q++) {
    for (int c = 0; c < problem->layout.count; c++)
      for (int i = layout_field(&problem->layout, c) != POLARIZATION;
           i <= problem->layout.dimension && present >> c & 1; i++)
        after[q].at[c][i] = jets[q].at[c][i], before[q].at[c][i] = jets[q].at[c][i] - changes[q].at[c][i];
    add_point(flow, batch, q, &before[q], &after[q]);
    memset(before[q].at[problem->layout.potential], 0, sizeof *before->at);
    memset(after[q].at[problem->layout.potential], 0, sizeof *after->at);
  }
  StepConditions warmed = flow->earlier[batch->region];
  warmed.temperature = flow->now[batch->region].temperature;
  const Lanes first = material_energy(discretization, batch, flow->earlier[batch->region], before, fluxes);
  flow->sums[EARLIER_FORCES] += product(problem, batch, DISPLACEMENT, fluxes, changes);
  const Lanes first_warmed = material_energy(discretization, batch, warmed, before, fluxes),
              last = material_energy(discretization, batch, flow->now[batch->region], after, fluxes);
  flow->sums[WORK_THERMAL] += first_warmed - first;
  flow->sums[LOSS_TIME_STEP] += first_warmed - last + product(problem, batch, DISPLACEMENT, fluxes, changes) +
                                product(problem, batch, POLARIZATION, fluxes, changes);
}

static bool has_forces(const Problem *problem) {
  bool any = false;
  for (int s = 0; s < problem->stage_count; s++) any |= problem->stages[s].traction_count > 0;
  for (int r = 0; r < problem->region_count; r++)
    any |= setting_member(problem->regions[r].material->region, "body_force") != NULL;
  return any;
}

static void add_nodal_loads(const Discretization *discretization, const Loads *loads, const double *changes,
                            double sums[SUM_COUNT]) {
  const Problem *problem = discretization->problem;
  double forces = 0;
  for (int s = 0; s < discretization->part->mesh->node_count * problem->layout.count; s++) {
    const Field field = layout_field(&problem->layout, s % problem->layout.count);
    if (field == DISPLACEMENT) forces -= loads->external[s] * changes[s];
    if (field == POLARIZATION)
      sums[WORK_THERMAL] -= (loads->external[s] - discretization->fixed_loads[s]) * changes[s]; // the noise
  }
  if (!has_forces(problem)) return;
  sums[WORK_TRACTIONS] = (sums[EARLIER_FORCES] + forces) / 2;
  sums[LOSS_TIME_STEP] += (sums[EARLIER_FORCES] - forces) / 2;
}

static Status measure(Arena *scratch, const Discretization *discretization, const State *state, const Loads *loads,
                      const StepConditions *earlier, StepEnergy *energy) {
  const Problem *problem = discretization->problem;
  const int slots = discretization->space.slot_count;
  double *changes = NEW(scratch, double, slots), *moved = NEW(scratch, double, slots), sums[SUM_COUNT];
  for (int s = 0; s < slots; s++) changes[s] = state->rate[s] / loads->conditions->inverse_step;
  Flow flow = {discretization, loads->conditions, earlier, changes};
  assembly_sweep(discretization->space.assembly, &(Sweep){add_batch, &flow, ~0U, 0}, state->values, NULL);
  for (int k = 0; k < SUM_COUNT; k++) sums[k] = lanes_sum(flow.sums[k]);
  add_nodal_loads(discretization, loads, changes, sums);
  contacts_add(discretization, loads->conditions, state->values, CONTACT_MOVED_CHARGE, moved);
  for (int s = 0; s < slots; s++) sums[LOSS_LEAKAGE] -= moved[s] * state->values[s];
  sums[LOSS_TIME_STEP] += contacts_add(discretization, loads->conditions, changes, CONTACT_DISPLACEMENT, moved).stored;
  TRY(parallel_reduce(discretization->comm, MPI_SUM, sums, ENERGY_TERM_COUNT));
  for (int k = 0; k < ENERGY_TERM_COUNT; k++)
    energy->terms[k] = sums[k] * scale_energy_density(&problem->scales) * problem->scales.volume;
  return 0;
}

Status energy_flow_measure(const Discretization *discretization, const State *state, const Loads *loads,
                           const StepConditions *earlier, StepEnergy *energy) {
  WITH_SCRATCH(measure(scratch, discretization, state, loads, earlier, energy));
}
