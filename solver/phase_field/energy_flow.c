// The equations of a step, tested with its own change Δx, say: the work at the end's loads = Ψ′(xₙ₊₁) Δx + wall and
// leakage losses. The first term exceeds ΔΨ by Ψ(xₙ) − Ψ(xₙ₊₁) + Ψ′(xₙ₊₁) Δx, which is the step's own loss. Mechanics
// is static, so its work is taken by the trapezoidal rule, and the difference comes off that loss.
#include "solver/phase_field/energy_flow.h"

#include "solver/device/contacts.h"
#include "solver/phase_field/own_laws.h"
#include "support/parallel.h"

#include <string.h>

enum { EARLIER_FORCES = ENERGY_TERM_COUNT, SUM_COUNT }; // ∫ σₙ:Δε dV, which is the work of the forces before the step

typedef struct {
  const Discretization *discretization;
  const StepConditions *now, *earlier;
  const double *changes; // per slot
  Lanes sums[SUM_COUNT];
} Flow;

// ∫ ψ + ∇P:G:∇P/2 with the free energy of any further fields, and its derivatives, from jets whose field is zero.
static Lanes material_energy(const Discretization *discretization, const Batch *batch, StepConditions conditions,
                             const Jet *jets, Jet *fluxes) {
  static const Lanes no_drag[3 * MAX_POINTS];
  conditions.inverse_step = conditions.leakage_time = 0;
  const Point first = {&discretization->problem->regions[batch->region].law, &conditions,
                       constants_at(discretization, batch, 0)};
  const PointList points = {batch->element->point_count, (int)(constants_at(discretization, batch, 1) - first.constant),
                            jets, batch->weight, no_drag};
  const Lanes energy = phase_field_fluxes(&first, &points, fluxes, &(Lanes){0});
  if (!own_laws_act(discretization, batch)) return energy;
  return energy + own_laws_add_fluxes(&(LawSite){discretization, batch, &conditions}, jets, fluxes);
}

// The first place of a component's jet that is set: 0 if its value is, and 1 if only its slopes are.
static int first_place(const Discretization *discretization, int component) {
  return discretization->space.assembly->valued >> component & 1 ? 0 : 1;
}

// ∫ flux · change dV over a mask of components
static Lanes product(const Discretization *discretization, const Batch *batch, unsigned components, const Jet *fluxes,
                     const Jet *changes) {
  const Problem *problem = discretization->problem;
  components &= problem->regions[batch->region].components;
  Lanes sum = {0};
  for (int q = 0; q < batch->element->point_count; q++)
    for (int c = 0; c < problem->layout.count; c++) {
      if (!(components >> c & 1)) continue;
      for (int i = first_place(discretization, c); i <= problem->layout.dimension; i++)
        sum += batch->weight[q] * fluxes[q].at[c][i] * changes[q].at[c][i];
    }
  return sum;
}

// What the drag on fields with their own law has dissipated, ∫ β |Δc|²/Δt dV: twice its share of their functional.
static Lanes own_dissipation(const Flow *flow, const Batch *batch, const Jet *before, const Jet *after, Jet *fluxes) {
  static Lanes values[MAX_FIELDS][3 * MAX_POINTS];
  const Layout *layout = &flow->discretization->problem->layout;
  PreviousValues previous = {.first_point = batch->first_point};
  for (Field field = 0; field < MAX_FIELDS; field++) {
    if (!field_row(field)->evolves) continue;
    previous.of_field[field] = values[field];
    for (int q = 0; q < batch->element->point_count; q++)
      for (int i = 0; i < layout->width[field]; i++)
        values[field][q * layout->width[field] + i] = before[q].at[layout->first[field] + i][0];
  }
  StepConditions conditions = flow->now[batch->region];
  const LawSite site = {flow->discretization, batch, &conditions, &previous};
  const Lanes with_drag = own_laws_add_fluxes(&site, after, fluxes);
  conditions.inverse_step = 0;
  return 2 * (with_drag - own_laws_add_fluxes(&site, after, fluxes));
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
  const unsigned present = problem->regions[batch->region].components;
  assembly_interpolate(discretization->space.assembly, batch, ~0U, flow->changes, changes);
  for (int q = 0; q < batch->element->point_count; q++) {
    for (int c = 0; c < problem->layout.count; c++)
      for (int i = first_place(discretization, c); i <= problem->layout.dimension && present >> c & 1; i++)
        after[q].at[c][i] = jets[q].at[c][i], before[q].at[c][i] = jets[q].at[c][i] - changes[q].at[c][i];
    add_point(flow, batch, q, &before[q], &after[q]);
    memset(before[q].at[problem->layout.potential], 0, sizeof *before->at);
    memset(after[q].at[problem->layout.potential], 0, sizeof *after->at);
  }
  const unsigned displacement = layout_components(&problem->layout, DISPLACEMENT);
  const unsigned order_parameters = problem->evolving | problem->with_own_law;
  StepConditions warmed = flow->earlier[batch->region];
  warmed.temperature = flow->now[batch->region].temperature;
  const Lanes first = material_energy(discretization, batch, flow->earlier[batch->region], before, fluxes);
  flow->sums[EARLIER_FORCES] += product(discretization, batch, displacement, fluxes, changes);
  const Lanes first_warmed = material_energy(discretization, batch, warmed, before, fluxes),
              last = material_energy(discretization, batch, flow->now[batch->region], after, fluxes);
  flow->sums[WORK_THERMAL] += first_warmed - first;
  flow->sums[LOSS_TIME_STEP] += first_warmed - last + product(discretization, batch, displacement, fluxes, changes) +
                                product(discretization, batch, order_parameters, fluxes, changes);
  if (own_laws_act(discretization, batch))
    flow->sums[LOSS_WALLS] += own_dissipation(flow, batch, before, after, fluxes);
}

static bool has_forces(const Problem *problem) {
  bool any = false;
  for (int s = 0; s < problem->stage_count; s++) any |= problem->stages[s].traction_count > 0;
  for (int r = 0; r < problem->region_count; r++)
    any |= problem->regions[r].material->settings.body_force.place != NULL;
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
