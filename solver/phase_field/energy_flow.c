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
//
// Steps of higher order. Their equations hold with the rate Ṗ = (ΔP + b)/Δt at the end, where b is the bend of the
// path. The terms are then taken to second order at least:
//
//   charges    move at the potential φ* = θ φₙ₊₁ + (1 − θ) φₙ with θ = 1/2, so leakage takes −Δq·φ*,
//   walls      take ∫ β (|ΔP|² + |b|²/3)/Δt dV, which is ∫∫ β Ṗ² dt dV along the parabola with that bend,
//   heat       does the mean of its work at xₙ and at xₙ₊₁.
//
// What each differs by from the term of the equations goes to the step's own loss. Its parts of order Δt² then cancel.
//
// A change of mesh. The step starts from an interpolated xₙ, which has another Ψ and leaves a residual r in Gauss's
// law. That is a charge from nowhere, which the step takes away at the potential φ*. So the change adds
//
//   Ψ(xₙ) − Ψ on the old mesh + r·φ*,   r·φ* = (qₙ + the fixed charges)·φ* + Σ Qₙ V* − ∫ Dₙ·E* dV.
//
// Nor is the stress σₙ in equilibrium, and the body gives up −∫ σₙ:Δε dV/2 as it settles. Where forces act, that cannot
// be told from their work, and stays in it.
#include "solver/phase_field/energy_flow.h"

#include "solver/device/backward_difference.h"
#include "solver/device/contacts.h"
#include "solver/phase_field/own_laws.h"
#include "support/parallel.h"

#include <string.h>

// The sums are the terms, and then ∫ σₙ:Δε dV, which is the work that the forces from before the step would do.
enum { EARLIER_FORCES = ENERGY_TERM_COUNT, SUM_COUNT };

typedef struct {
  const Discretization *discretization;
  const TakenStep *taken;
  const StepConditions *now, *earlier; // per region; those of now have the step's own length
  const double *changes;               // Δx, per slot
  const double *bends;                 // b, per slot; NULL unless the step follows an accuracy
  PreviousValues previous;             // of one batch
  Lanes sums[SUM_COUNT];
} Flow;

// The jets of a batch at the start and the end of the step, and their differences.
typedef struct {
  Jet before[MAX_POINTS], after[MAX_POINTS], changes[MAX_POINTS];
  Jet bends[MAX_POINTS]; // of the fields that evolve, if the step has any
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
  if (flow->bends)
    assembly_interpolate(discretization->space.assembly, batch, discretization->problem->evolving, flow->bends,
                         jets->bends);
  for (int q = 0; q < batch->element->point_count; q++)
    for (int c = 0; c < layout->count; c++) {
      if (!(present >> c & 1)) continue;
      for (int i = first_place(discretization, c); i <= layout->dimension; i++) {
        jets->after[q].at[c][i] = at_end[q].at[c][i];
        jets->before[q].at[c][i] = at_end[q].at[c][i] - jets->changes[q].at[c][i];
      }
    }
}

// What a bend adds to the losses, from β|b|²/Δt and β b·ΔP/Δt.
static void add_bend(Flow *flow, Lanes squared, Lanes along_change) {
  flow->sums[LOSS_WALLS] += squared / 3;
  flow->sums[LOSS_TIME_STEP] += along_change - squared / 3;
}

// The terms that follow from the stress, P and E at a point.
static void add_point_terms(Flow *flow, const Batch *batch, int q, const StepJets *jets) {
  const Point now = law_point_at(flow->discretization, flow->now, batch, q);
  const Point earlier = law_point_at(flow->discretization, flow->earlier, batch, q);
  const Lanes weight = batch->weight[q];
  const Layout *layout = &now.law->layout;
  const double lag = 1 - flow->taken->weight;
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
    const Lanes drag = weight * now.constant[INVERSE_MOBILITY] * now.step->inverse_step;
    const Lanes half_permittivity = weight * now.constant[PERMITTIVITY] / 2;
    flow->sums[LOSS_WALLS] += drag * delta_p * delta_p;
    flow->sums[LOSS_TIME_STEP] += half_permittivity * delta_e * delta_e;
    if (flow->taken->is_on_new_mesh)
      flow->sums[WORK_REMESHING] += half_permittivity * first.field[i] * first.field[i] -
                                    weight * first.displacement[i] * (last.field[i] - lag * delta_e);
    if (!flow->bends) {
      flow->sums[LOSS_LEAKAGE] += weight * now.step->leakage_time * last.current[i] * last.field[i];
      continue;
    }
    flow->sums[LOSS_TIME_STEP] -= lag * delta_e * (2 * half_permittivity * delta_e + weight * delta_p);
    if (!now.law->has[POLARIZATION] || i >= layout->polar_count) continue;
    const Lanes bend = jets->bends[q].at[layout->polarization + i][0];
    add_bend(flow, drag * bend * bend, drag * bend * delta_p);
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
  if (flow->taken->is_on_new_mesh) flow->sums[WORK_REMESHING] += first;
  if (flow->taken->weight == 1 || now.temperature == earlier.temperature) return;

  StepConditions unwarmed = now;
  unwarmed.temperature = earlier.temperature;
  const Lanes work_at_end = last - material_energy(discretization, batch, unwarmed, jets->after, fluxes);
  const Lanes correction = (1 - flow->taken->weight) * (work_at_end - (first_warmed - first));
  flow->sums[WORK_THERMAL] += correction;
  flow->sums[LOSS_TIME_STEP] += correction;
}

// ∫ β |c − c₀|²/Δt dV of the fields with their own law, from the jets of c₀ to the step's end: twice the drag's share
// of their functional.
static Lanes own_dissipation(Flow *flow, const Batch *batch, const Jet *from, const StepJets *jets, Jet *fluxes) {
  flow->previous.first_point = batch->first_point;
  previous_values_store(&flow->previous, flow->discretization->problem, batch, from);
  StepConditions conditions = flow->now[batch->region];
  const LawSite site = {
      .discretization = flow->discretization, .batch = batch, .conditions = &conditions, .previous = &flow->previous};
  const Lanes with_drag = own_laws_add_fluxes(&site, jets->after, fluxes);
  conditions.inverse_step = 0;
  return 2 * (with_drag - own_laws_add_fluxes(&site, jets->after, fluxes));
}

// The same from c₀ = `from` − b.
static Lanes own_dissipation_with_bend(Flow *flow, const Batch *batch, const Jet *from, const StepJets *jets,
                                       Jet *fluxes) {
  static Jet shifted[MAX_POINTS]; // large, so off the stack
  const Problem *problem = flow->discretization->problem;
  const unsigned evolving = problem->evolving & problem->regions[batch->region].components;
  for (int q = 0; q < batch->element->point_count; q++)
    for (int c = 0; c < problem->layout.count; c++)
      if (evolving >> c & 1) shifted[q].at[c][0] = from[q].at[c][0] - jets->bends[q].at[c][0];
  return own_dissipation(flow, batch, shifted, jets, fluxes);
}

// Their laws give only squares, so 2 b·Δc is taken as |Δc + b|² − |Δc|² − |b|².
static void add_own_drag(Flow *flow, const Batch *batch, const StepJets *jets, Jet *fluxes) {
  const Lanes of_change = own_dissipation(flow, batch, jets->before, jets, fluxes);
  flow->sums[LOSS_WALLS] += of_change;
  if (!flow->bends) return;
  const Lanes of_bend = own_dissipation_with_bend(flow, batch, jets->after, jets, fluxes);
  const Lanes of_both = own_dissipation_with_bend(flow, batch, jets->before, jets, fluxes);
  add_bend(flow, of_bend, (of_both - of_change - of_bend) / 2);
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
  if (own_laws_act(flow->discretization, batch)) add_own_drag(flow, batch, &jets, fluxes);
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

// φ* at a slot of the potential.
static double mean_potential(const Flow *flow, const State *state, int slot) {
  return state->values[slot] - (1 - flow->taken->weight) * flow->changes[slot];
}

// Per electrode: this rank's share of the step's change of `injected`. A state without a past has taken a step of
// implicit Euler, in which that is what crosses the contacts at the end's potentials.
static double *find_injected(Arena *scratch, const Flow *flow, const State *state) {
  const Discretization *discretization = flow->discretization;
  const int count = discretization->problem->electrode_count;
  double *injected = NEW(scratch, double, count);
  if (state->past_count == 0) {
    double *charges = NEW(scratch, double, discretization->space.slot_count);
    contacts_add(discretization, flow->now, state->values, CONTACT_MOVED_CHARGE, charges);
    for (int e = 0; e < count; e++) injected[e] = charges[electrode_slot(discretization, e)];
  } else if (discretization->part->rank == 0) {
    for (int e = 0; e < count; e++) injected[e] = state->injected[e] - state->past[0].injected[e];
  }
  return injected;
}

// Δq·φ*, which covers the cells and the contacts.
static double work_on_moved_charge(Arena *scratch, const Flow *flow, const State *state) {
  const Discretization *discretization = flow->discretization;
  const Problem *problem = discretization->problem;
  const double *injected = find_injected(scratch, flow, state);
  double work = 0;
  for (int n = 0; n < discretization->part->mesh->node_count; n++)
    work += flow->taken->step->length * state->moved_rate[n] *
            mean_potential(flow, state, node_slot(discretization, n, problem->layout.potential));
  for (int e = 0; e < problem->electrode_count; e++)
    work += injected[e] * mean_potential(flow, state, electrode_slot(discretization, e));
  return work;
}

// The layers before real electrodes leak, and have the electric part of the step's own loss, like any dielectric.
static void add_contacts(Arena *scratch, const Flow *flow, const State *state, double sums[SUM_COUNT]) {
  const Discretization *discretization = flow->discretization;
  double *charges = NEW(scratch, double, discretization->space.slot_count);
  if (!flow->bends) {
    contacts_add(discretization, flow->now, state->values, CONTACT_MOVED_CHARGE, charges);
    for (int s = 0; s < discretization->space.slot_count; s++) sums[LOSS_LEAKAGE] -= charges[s] * state->values[s];
  }
  const ContactSums of_change = contacts_add(discretization, flow->now, flow->changes, CONTACT_DISPLACEMENT, charges);
  sums[LOSS_TIME_STEP] += (2 * flow->taken->weight - 1) * of_change.stored;
}

// The parts of Ψ(xₙ) + r·φ* that are no integrals over the cells. Each charge before the step is that at its end,
// less what has moved in it.
static double remeshing_at_slots(Arena *scratch, const Flow *flow, const State *state) {
  const Discretization *discretization = flow->discretization;
  const Problem *problem = discretization->problem;
  const SlotSpace *space = &discretization->space;
  double *before = NEW(scratch, double, space->slot_count);
  double *charges = NEW(scratch, double, space->slot_count);
  for (int s = 0; s < space->slot_count; s++) before[s] = state->values[s] - flow->changes[s];
  double sum = contacts_add(discretization, flow->now, before, CONTACT_DISPLACEMENT, charges).stored;
  for (int n = 0; n < discretization->part->mesh->node_count; n++) {
    const int polarization = node_slot(discretization, n, problem->layout.polarization);
    for (int s = polarization; s < polarization + problem->layout.polar_count; s++)
      sum += discretization->fixed_loads[s] * before[s];
    const int s = node_slot(discretization, n, problem->layout.potential);
    sum += (charges[s] + discretization->fixed_loads[s] + state->moved[n]) * mean_potential(flow, state, s);
  }
  for (int e = 0; e < problem->electrode_count; e++) {
    const int s = electrode_slot(discretization, e);
    const double delivered = state->delivered[e] - flow->taken->charges[e] / scale_charge(&problem->scales);
    if (discretization->part->rank == 0) charges[s] += delivered + state->injected[e];
    sum += charges[s] * mean_potential(flow, state, s);
  }
  return sum - work_on_moved_charge(scratch, flow, state);
}

static void add_remeshing(Arena *scratch, const Flow *flow, const State *state, double sums[SUM_COUNT]) {
  sums[WORK_REMESHING] += remeshing_at_slots(scratch, flow, state);
  if (has_forces(flow->discretization->problem)) return;
  sums[WORK_REMESHING] += sums[EARLIER_FORCES] / 2;
  sums[LOSS_TIME_STEP] += sums[EARLIER_FORCES] / 2;
}

// b = Δt (x − x̄)/τ − Δx. It is 0 for implicit Euler, where x̄ is xₙ and τ is Δt.
static double *find_bends(Arena *scratch, const Flow *flow, const State *state) {
  const Discretization *discretization = flow->discretization;
  const double length = flow->taken->step->length;
  const BackwardDifference taken = backward_difference_taken(discretization->problem, state, length);
  double *bends = NEW(scratch, double, discretization->space.slot_count);
  for (int s = 0; s < discretization->space.slot_count; s++) {
    double since_blend = flow->changes[s];
    for (int k = 1; k < taken.order; k++)
      since_blend -= taken.weights[k] * (state->past[k].values[s] - state->past[0].values[s]);
    bends[s] = length / taken.length * since_blend - flow->changes[s];
  }
  return bends;
}

static Flow flow_create(Arena *scratch, const Discretization *discretization, const State *state,
                        const TakenStep *taken) {
  const Problem *problem = discretization->problem;
  const double inverse_step = 1 / taken->step->length;
  double *changes = NEW(scratch, double, discretization->space.slot_count);
  for (int s = 0; s < discretization->space.slot_count; s++) changes[s] = state->rate[s] / inverse_step;
  StepConditions *now = NEW(scratch, StepConditions, problem->region_count);
  for (int r = 0; r < problem->region_count; r++) {
    now[r] = taken->loads->conditions[r];
    now[r].inverse_step = inverse_step;
  }
  Flow flow = {.discretization = discretization,
               .taken = taken,
               .now = now,
               .earlier = taken->earlier,
               .changes = changes,
               .previous = previous_values_create(scratch, problem, MAX_POINTS)};
  if (step_follows_accuracy(problem, taken->step)) flow.bends = find_bends(scratch, &flow, state);
  return flow;
}

static Status measure(Arena *scratch, const Discretization *discretization, const State *state, const TakenStep *taken,
                      StepEnergy *energy) {
  const Problem *problem = discretization->problem;
  Flow flow = flow_create(scratch, discretization, state, taken);
  const Sweep sweep = {.visit = add_batch, .context = &flow, .read = ~0U};
  assembly_sweep(discretization->space.assembly, &sweep, state->values, NULL);
  double sums[SUM_COUNT];
  for (int k = 0; k < SUM_COUNT; k++) sums[k] = lanes_sum(flow.sums[k]);
  add_nodal_loads(discretization, taken->loads, flow.changes, sums);
  add_contacts(scratch, &flow, state, sums);
  if (flow.bends) sums[LOSS_LEAKAGE] -= work_on_moved_charge(scratch, &flow, state);
  if (taken->is_on_new_mesh) add_remeshing(scratch, &flow, state, sums);
  TRY(parallel_reduce(discretization->comm, MPI_SUM, sums, ENERGY_TERM_COUNT));
  for (int k = 0; k < ENERGY_TERM_COUNT; k++)
    energy->terms[k] = sums[k] * scale_energy_density(&problem->scales) * problem->scales.volume;
  if (taken->is_on_new_mesh) energy->terms[WORK_REMESHING] -= taken->earlier_free_energy;
  return 0;
}

Status energy_flow_measure(const Discretization *discretization, const State *state, const TakenStep *taken,
                           StepEnergy *energy) {
  WITH_SCRATCH(measure(scratch, discretization, state, taken, energy));
}
