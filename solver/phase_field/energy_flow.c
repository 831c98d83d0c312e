// The terms of a step's energy balance, each from a formula of its own. With the free energy Ψ, the equations of a
// step, tested with its own change Δx, say
//
//   the work at the end's loads = Ψ′(xₙ₊₁) Δx + ∫ β |ΔP|²/Δt dV + Δt ∫ J·E dV.
//
// The last two terms are the losses of the walls and of leakage. The first exceeds ΔΨ by
//
//   Ψ(xₙ) − Ψ(xₙ₊₁) + Ψ′(xₙ₊₁) Δx,
//
// which is implicit Euler's own loss; its electric part is ∫ κ |ΔE|²/2 dV. Mechanics is static, so the work of forces
// and of eigenstrains is taken by the trapezoidal rule, and the difference comes off that loss. The thermal work is the
// change of Ψ with the temperature at xₙ, and the work of the noise.
#include "solver/phase_field/energy_flow.h"

#include "solver/device/contacts.h"
#include "solver/phase_field/own_laws.h"
#include "support/parallel.h"

#include <string.h>

// The sums are the terms, and then ∫ σₙ:Δε dV, which is the work that the forces from before the step would do.
enum { EARLIER_FORCES = ENERGY_TERM_COUNT, SUM_COUNT };

typedef struct {
  const Discretization *discretization;
  const StepConditions *now, *earlier; // per region
  const double *changes;               // Δx, per slot
  PreviousValues previous;             // of one batch
  Lanes sums[SUM_COUNT];
} Flow;

// The jets of a batch at the start and the end of the step, and their differences.
typedef struct {
  Jet before[MAX_POINTS], after[MAX_POINTS], changes[MAX_POINTS];
} StepJets;

// ∫ ψ + ∇P:G:∇P/2 with the free energy of any further fields, and its derivatives, from jets whose electric field is
// zero.
static Lanes material_energy(const Discretization *discretization, const Batch *batch, StepConditions conditions,
                             const Jet *jets, Jet *fluxes) {
  static const Lanes no_previous[3 * MAX_POINTS];
  conditions = conditions_without_losses(conditions);
  const Point first = {&discretization->problem->regions[batch->region].law, &conditions,
                       constants_at(discretization, batch, 0)};
  const PointList points = {.count = batch->element->point_count,
                            .constant_stride = (int)(constants_at(discretization, batch, 1) - first.constant),
                            .jets = jets,
                            .weights = batch->weight,
                            .previous = no_previous};
  Lanes response = {0};
  const Lanes energy = phase_field_fluxes(&first, &points, fluxes, &response);
  if (!own_laws_act(discretization, batch)) return energy;
  const LawSite site = {.discretization = discretization, .batch = batch, .conditions = &conditions};
  return energy + own_laws_add_fluxes(&site, jets, fluxes);
}

// The first place of a component's jet that is set: 0 if its value is, and 1 if only its slopes are.
static int first_place(const Discretization *discretization, int component) {
  return discretization->space.assembly->valued >> component & 1 ? 0 : 1;
}

// ∫ flux · change dV over a mask of components
static Lanes work_of(const Discretization *discretization, const Batch *batch, unsigned components, const Jet *fluxes,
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

static void find_step_jets(const Flow *flow, const Batch *batch, const Jet *at_end, StepJets *jets) {
  const Discretization *discretization = flow->discretization;
  const Layout *layout = &discretization->problem->layout;
  const unsigned present = discretization->problem->regions[batch->region].components;
  assembly_interpolate(discretization->space.assembly, batch, ~0U, flow->changes, jets->changes);
  for (int q = 0; q < batch->element->point_count; q++)
    for (int c = 0; c < layout->count; c++) {
      if (!(present >> c & 1)) continue;
      for (int i = first_place(discretization, c); i <= layout->dimension; i++) {
        jets->after[q].at[c][i] = at_end[q].at[c][i];
        jets->before[q].at[c][i] = at_end[q].at[c][i] - jets->changes[q].at[c][i];
      }
    }
}

// The terms that follow from the stress, P and E at a point.
static void add_point_terms(Flow *flow, const Batch *batch, int q, const StepJets *jets) {
  const Point now = law_point_at(flow->discretization, flow->now, batch, q);
  const Point earlier = law_point_at(flow->discretization, flow->earlier, batch, q);
  const Lanes weight = batch->weight[q];
  PointState first;
  PointState last;
  phase_field_state(&earlier, &jets->before[q], true, &first);
  phase_field_state(&now, &jets->after[q], true, &last);
  for (int v = 0; v < VOIGT_SIZE; v++) {
    const double entries = v < 3 ? 1 : 2; // of the tensor
    const Lanes strain = weight * entries * (now.step->eigenstrain[v] - earlier.step->eigenstrain[v]);
    const Lanes mean_stress = (first.stress[v] + last.stress[v]) / 2;
    flow->sums[WORK_SUBSTRATE] -= mean_stress * strain;
    flow->sums[LOSS_TIME_STEP] -= mean_stress * strain;
  }
  for (int i = 0; i < 3; i++) {
    const Lanes delta_p = last.polarization[i] - first.polarization[i];
    const Lanes delta_e = last.field[i] - first.field[i];
    flow->sums[LOSS_WALLS] += weight * now.constant[INVERSE_MOBILITY] * now.step->inverse_step * delta_p * delta_p;
    flow->sums[LOSS_LEAKAGE] += weight * now.step->leakage_time * last.current[i] * last.field[i];
    flow->sums[LOSS_TIME_STEP] += weight * now.constant[PERMITTIVITY] / 2 * delta_e * delta_e;
  }
}

// The terms that follow from the material's Ψ and Ψ′, from jets whose electric field is zero.
static void add_material_terms(Flow *flow, const Batch *batch, const StepJets *jets, Jet *fluxes) {
  const Discretization *discretization = flow->discretization;
  const Problem *problem = discretization->problem;
  const unsigned displacement = layout_components(&problem->layout, DISPLACEMENT);
  const unsigned order_parameters = problem->evolving | problem->with_own_law;
  const StepConditions now = flow->now[batch->region];
  const StepConditions earlier = flow->earlier[batch->region];
  StepConditions warmed = earlier;
  warmed.temperature = now.temperature;

  const Lanes first = material_energy(discretization, batch, earlier, jets->before, fluxes);
  flow->sums[EARLIER_FORCES] += work_of(discretization, batch, displacement, fluxes, jets->changes);
  const Lanes first_warmed = material_energy(discretization, batch, warmed, jets->before, fluxes);
  flow->sums[WORK_THERMAL] += first_warmed - first;
  const Lanes last = material_energy(discretization, batch, now, jets->after, fluxes);
  flow->sums[LOSS_TIME_STEP] += first_warmed - last +
                                work_of(discretization, batch, displacement, fluxes, jets->changes) +
                                work_of(discretization, batch, order_parameters, fluxes, jets->changes);
}

// What the drag on fields with their own law has dissipated, ∫ β |Δc|²/Δt dV: twice its share of their functional.
static Lanes own_dissipation(Flow *flow, const Batch *batch, const StepJets *jets, Jet *fluxes) {
  flow->previous.first_point = batch->first_point;
  previous_values_store(&flow->previous, flow->discretization->problem, batch, jets->before);
  StepConditions conditions = flow->now[batch->region];
  const LawSite site = {
      .discretization = flow->discretization, .batch = batch, .conditions = &conditions, .previous = &flow->previous};
  const Lanes with_drag = own_laws_add_fluxes(&site, jets->after, fluxes);
  conditions.inverse_step = 0;
  return 2 * (with_drag - own_laws_add_fluxes(&site, jets->after, fluxes));
}

static void add_batch(void *context, const Batch *batch, const Jet *at_end, Jet *fluxes) {
  static StepJets jets; // large, so off the stack
  Flow *flow = context;
  const int potential = flow->discretization->problem->layout.potential;
  find_step_jets(flow, batch, at_end, &jets);
  for (int q = 0; q < batch->element->point_count; q++) {
    add_point_terms(flow, batch, q, &jets);
    memset(jets.before[q].at[potential], 0, sizeof jets.before[q].at[potential]);
    memset(jets.after[q].at[potential], 0, sizeof jets.after[q].at[potential]);
  }
  add_material_terms(flow, batch, &jets, fluxes);
  if (own_laws_act(flow->discretization, batch)) flow->sums[LOSS_WALLS] += own_dissipation(flow, batch, &jets, fluxes);
}

static bool has_forces(const Problem *problem) {
  for (int s = 0; s < problem->stage_count; s++)
    if (problem->stages[s].traction_count > 0) return true;
  for (int r = 0; r < problem->region_count; r++)
    if (problem->regions[r].material->settings.body_force.place) return true;
  return false;
}

// The work of the forces, and of the thermal noise, which is the part of the load on P that is not fixed.
static void add_nodal_loads(const Discretization *discretization, const Loads *loads, const double *changes,
                            double sums[SUM_COUNT]) {
  const Layout *layout = &discretization->problem->layout;
  const int nodal_slots = slots_at_nodes(&discretization->space);
  double final_forces = 0;
  for (int s = 0; s < nodal_slots; s++) {
    const Field field = layout_field(layout, s % layout->count);
    if (field == DISPLACEMENT) final_forces -= loads->external[s] * changes[s];
    if (field == POLARIZATION) sums[WORK_THERMAL] -= (loads->external[s] - discretization->fixed_loads[s]) * changes[s];
  }
  if (!has_forces(discretization->problem)) return;
  sums[WORK_TRACTIONS] = (sums[EARLIER_FORCES] + final_forces) / 2;
  sums[LOSS_TIME_STEP] += (sums[EARLIER_FORCES] - final_forces) / 2;
}

// The layers before real electrodes leak, and have the electric part of the step's own loss, like any dielectric.
static void add_contacts(Arena *scratch, const Flow *flow, const State *state, double sums[SUM_COUNT]) {
  const Discretization *discretization = flow->discretization;
  double *charges = NEW(scratch, double, discretization->space.slot_count);
  contacts_add(discretization, flow->now, state->values, CONTACT_MOVED_CHARGE, charges);
  for (int s = 0; s < discretization->space.slot_count; s++) sums[LOSS_LEAKAGE] -= charges[s] * state->values[s];
  sums[LOSS_TIME_STEP] += contacts_add(discretization, flow->now, flow->changes, CONTACT_DISPLACEMENT, charges).stored;
}

static Status measure(Arena *scratch, const Discretization *discretization, const State *state, const Loads *loads,
                      const StepConditions *earlier, StepEnergy *energy) {
  const Problem *problem = discretization->problem;
  const SlotSpace *space = &discretization->space;
  double *changes = NEW(scratch, double, space->slot_count);
  for (int s = 0; s < space->slot_count; s++) changes[s] = state->rate[s] / loads->conditions->inverse_step;
  Flow flow = {.discretization = discretization,
               .now = loads->conditions,
               .earlier = earlier,
               .changes = changes,
               .previous = previous_values_create(scratch, problem, MAX_POINTS)};
  assembly_sweep(space->assembly, &(Sweep){.visit = add_batch, .context = &flow, .read = ~0U}, state->values, NULL);
  double sums[SUM_COUNT];
  for (int k = 0; k < SUM_COUNT; k++) sums[k] = lanes_sum(flow.sums[k]);
  add_nodal_loads(discretization, loads, changes, sums);
  add_contacts(scratch, &flow, state, sums);
  TRY(parallel_reduce(discretization->comm, MPI_SUM, sums, ENERGY_TERM_COUNT));
  for (int k = 0; k < ENERGY_TERM_COUNT; k++)
    energy->terms[k] = sums[k] * scale_energy_density(&problem->scales) * problem->scales.volume;
  return 0;
}

Status energy_flow_measure(const Discretization *discretization, const State *state, const Loads *loads,
                           const StepConditions *earlier, StepEnergy *energy) {
  WITH_SCRATCH(measure(scratch, discretization, state, loads, earlier, energy));
}
