// One step of a linear transient. The device is linear, but its circuit and its friction need not be. So the step first
// condenses the device to its ports,
//
//   outputs = base + matrix × inputs,
//
// where the inputs are the electrodes' voltages and the forces of friction at the end of the step, and the outputs are
// the charges there and the points' displacements within the step. Circuit and friction iterate on these few numbers.
// One solve then gives the fields, however many rounds they took.
//
// The force of friction at a point is the one that stops it by the end of the step, as far as its limit allows.
#include "solver/small_signal/dynamics/motion.h"

#include "solver/small_signal/dynamics/charged_rest.h"
#include "solver/small_signal/dynamics/drive.h"
#include "solver/small_signal/dynamics/energy_account.h"
#include "solver/small_signal/dynamics/modes.h"
#include "solver/small_signal/dynamics/moved_charge.h"
#include "solver/small_signal/dynamics/terminals.h"

// A waveform jumps at the start of a step if it makes more than a tenth of the step's change within its first instant.
// A ramp would make a thousand times less.
static const double FIRST_INSTANT = 1e-4; // of the step
static const double JUMP_SHARE = 0.1;

// The weight of the step's end in the circuit's rule.
static const double TRAPEZOIDAL_RULE = 0.5;
static const double IMPLICIT_EULER = 1;

// Friction has converged when no force changes by more than this share of its limit. Points that move almost alike take
// many rounds, but those are cheap. Both numbers are generous.
static const double FRICTION_TOLERANCE = 1e-10;
enum { MOST_FRICTION_ROUNDS = 10000 };

struct Motion {
  System *system;
  Integrator *integrator; // from motion_begin on
  EnergyAccount account;
  MovedCharge moved_charge;
  Terminals terminals;
  Loads loads;
  Measures measures;

  Vec load, earlier_load; // b at the end and at the start of the step, without charges and friction
  Vec change;             // Δx

  // The first three are at the start of the step.
  double *earlier_potentials; // per electrode, scaled
  double *earlier_charges;    // per electrode, in C
  double *earlier_friction;   // per point, in N
  double *predicted_speeds;   // per point, in m/s: at the end of the step, if x did not change
};

unsigned motion_energy_terms(const Problem *problem) {
  unsigned terms =
      1U << WORK_TRACTIONS | 1U << WORK_SOURCES | 1U << LOSS_LEAKAGE | 1U << LOSS_DAMPING | 1U << LOSS_TIME_STEP;
  if (problem->has[SOUND]) terms |= 1U << LOSS_RADIATION;
  if (problem->point_count > 0) terms |= 1U << LOSS_FRICTION;
  return terms;
}

Status motion_create(Arena *arena, const Discretization *discretization, Motion **result) {
  const Problem *problem = discretization->problem;
  const int electrodes = problem->electrode_count;
  const int points = problem->point_count;
  const int readings = problem->probe_count * problem->layout.count;
  Motion *motion = NEW(arena, Motion, 1);
  *result = motion;
  *motion = (Motion){.terminals = terminals_create(arena, discretization),
                     .loads = loads_create(arena, discretization),
                     .measures = {.charge = NEW(arena, double, electrodes),
                                  .leaked = NEW(arena, double, electrodes),
                                  .probes = NEW(arena, double, 2 * readings), // the second half is for their rates
                                  .points = NEW(arena, double, 2 * points)},
                     .earlier_potentials = NEW(arena, double, electrodes),
                     .earlier_charges = NEW(arena, double, electrodes),
                     .earlier_friction = NEW(arena, double, points),
                     .predicted_speeds = NEW(arena, double, points)};
  motion->terminals.before = motion->earlier_charges;
  TRY(system_create(arena, discretization, (Background){0}, &motion->system));
  return drive_check(motion->system);
}

Status motion_charge_electrodes(Motion *motion, State *state) {
  System *system = motion->system;
  const Problem *problem = system->problem;
  double complex *voltages = NEW(system->arena, double complex, system->port_count);
  bool is_charged = false;
  for (int e = 0; e < problem->electrode_count; e++) {
    const Formula *given = problem->at_rest.drives[e].formula;
    if (!given) continue;
    voltages[e] = given->constant;
    is_charged = true;
  }
  return is_charged ? charged_rest_find(system, voltages, problem->stages->step, state) : 0;
}

// The load before the first step is the one that the state is in balance with.
static Status find_first_load(Motion *motion, const State *state) {
  const System *system = motion->system;
  const Problem *problem = system->problem;
  for (int k = 0; k < system->part_count; k++) TRY(VecAXPY(motion->load, 1, motion->integrator->forces[k]));
  for (int e = 0; e < problem->electrode_count; e++)
    TRY(VecAXPY(motion->load, state->delivered[e] * scale_potential(&problem->scales), system->ports[e]));
  for (int w = 0; w < problem->point_count; w++) {
    const double friction = state->values[point_slot(system->discretization, w)];
    TRY(VecAXPY(motion->load, -friction, system->ports[problem->electrode_count + w]));
  }
  return 0;
}

Status motion_begin(Motion *motion, const State *state) {
  System *system = motion->system;
  const Problem *problem = system->problem;
  TRY(modal_damping_find(system, 0));
  TRY(integrator_create(system, state, &motion->integrator));
  TRY(system_create_vector(system->arena, system, &motion->load));
  TRY(system_create_vector(system->arena, system, &motion->earlier_load));
  TRY(system_create_vector(system->arena, system, &motion->change));
  TRY(find_first_load(motion, state));
  TRY(moved_charge_inherit(system, motion->integrator->forces, state, &motion->moved_charge));
  for (int e = 0; e < problem->electrode_count; e++)
    motion->terminals.outputs[e] = state->delivered[e] * scale_charge(&problem->scales);
  return energy_account_open(motion->integrator, &motion->account);
}

// The displacement of each working point for x, or its velocity for ẋ, in SI.
static Status read_points(const System *system, Vec x, double *values) {
  const Problem *problem = system->problem;
  TRY(VecMDot(x, problem->point_count, system->ports + problem->electrode_count, values));
  for (int w = 0; w < problem->point_count; w++) values[w] *= system->energy;
  return 0;
}

static void remember_ports(Motion *motion, const State *state) {
  const Discretization *discretization = motion->system->discretization;
  const Problem *problem = discretization->problem;
  for (int e = 0; e < problem->electrode_count; e++) {
    motion->earlier_potentials[e] = state->values[electrode_slot(discretization, e)];
    motion->earlier_charges[e] = state->delivered[e] * scale_charge(&problem->scales);
  }
  for (int w = 0; w < problem->point_count; w++)
    motion->earlier_friction[w] = state->values[point_slot(discretization, w)];
}

static double earlier_voltage(const Motion *motion, int electrode) {
  return motion->earlier_potentials[electrode] * scale_potential(&motion->system->problem->scales);
}

// Sets the load, which has the given forces at the points in it, and what is wanted of the electrodes.
static Status evaluate_loads(Motion *motion, const Step *step) {
  const System *system = motion->system;
  const int electrodes = system->problem->electrode_count;
  double complex *wanted = motion->terminals.wanted;
  TRY(VecCopy(motion->load, motion->earlier_load));
  TRY(drive_load(system, step->stage, step->end, false, motion->load));
  TRY(VecAXPY(motion->load, -1, motion->moved_charge.inherited));
  TRY(drive_ports(system->problem, step->stage, step->end, wanted));
  for (int e = 0; e < electrodes; e++)
    if (step->stage->drives[e].terminal == OPEN) wanted[e] = motion->earlier_charges[e];
  for (int p = electrodes; p < system->port_count; p++) TRY(VecAXPY(motion->load, creal(wanted[p]), system->ports[p]));
  return 0;
}

// Leaves the step's right side in `change`. That has the earlier voltages in it, whose share the base must not have.
static Status condense_to_ports(Motion *motion, const Step *step, const Multiport *multiport) {
  const System *system = motion->system;
  const int count = system->port_count;
  Terminals *terminals = &motion->terminals;
  terminals->stage = step->stage;
  terminals->matrix = multiport->matrix;
  TRY(VecCopy(motion->load, motion->change));
  TRY(integrator_subtract_forces(motion->integrator, motion->change));
  TRY(multiport_outputs(multiport, motion->change, terminals->base));
  for (int e = 0; e < system->problem->electrode_count; e++)
    for (int p = 0; p < count; p++) terminals->base[p] -= multiport->matrix[p * count + e] * earlier_voltage(motion, e);
  return read_points(system, motion->integrator->tracks[VELOCITY], motion->predicted_speeds);
}

// The start of a stage counts as a jump.
static Status detect_jump(const Step *step, bool *jumps) {
  const double origin[3] = {0};
  const double start = step->end - step->length;
  *jumps = step->previous_length == 0;
  if (step->smooth) return 0;
  for (int w = 0; w < step->stage->waveform_count && !*jumps; w++) {
    const Formula *waveform = step->stage->waveforms[w];
    double before = 0;
    double just_after = 0;
    double at_end = 0;
    TRY(formula_load(waveform, origin, start, &before));
    TRY(formula_load(waveform, origin, start + FIRST_INSTANT * step->length, &just_after));
    TRY(formula_load(waveform, origin, start + step->length, &at_end));
    *jumps = fabs(just_after - before) > JUMP_SHARE * fabs(at_end - before);
  }
  return 0;
}

// The trapezoidal rule would ring after a jump, so the circuit takes that step by implicit Euler.
static Status begin_circuit(Motion *motion, const Step *step, const State *state) {
  const Wiring *wiring = step->stage->wiring;
  Loads *loads = &motion->loads;
  bool jumps = false;
  loads->network = wiring ? loads->network_storage : NULL;
  motion->terminals.network = loads->network;
  if (!wiring) return 0;
  TRY(detect_jump(step, &jumps));
  for (int e = 0; e < motion->system->problem->electrode_count; e++)
    loads->voltages[e] = creal(motion->terminals.wanted[e]);
  return network_begin_step(loads->network, wiring, &state->circuit, step->end, step->length,
                            jumps ? IMPLICIT_EULER : TRAPEZOIDAL_RULE, loads->voltages);
}

// Gives one point the force that suits the others' and the present voltages. Returns whether that has changed it.
static bool adjust_friction(Motion *motion, int point) {
  const Problem *problem = motion->system->problem;
  Terminals *terminals = &motion->terminals;
  const int count = terminals->count;
  const int p = problem->electrode_count + point;
  const double limit = problem->points[point].settings->friction;
  if (limit == 0) return false;
  const double stopping_displacement = -motion->predicted_speeds[point] / motion->integrator->slopes[VELOCITY];
  const double excess = creal(terminals->outputs[p]) - stopping_displacement;
  const double force = creal(terminals->inputs[p]);
  const double stopping_force = force - excess / creal(terminals->matrix[p * count + p]);
  const double change = fmax(-limit, fmin(limit, stopping_force)) - force;
  if (fabs(change) <= FRICTION_TOLERANCE * limit) return false;
  terminals->inputs[p] += change;
  for (int q = problem->electrode_count; q < count; q++)
    terminals->outputs[q] += terminals->matrix[q * count + p] * change;
  return true;
}

// Gauss and Seidel's method, from the forces of the last step on: the circuit, then one point after another.
static Status solve_ports(Motion *motion) {
  const Problem *problem = motion->system->problem;
  for (int w = 0; w < problem->point_count; w++)
    motion->terminals.inputs[problem->electrode_count + w] = motion->earlier_friction[w];
  for (int round = 0; round < MOST_FRICTION_ROUNDS; round++) {
    bool has_changed = false;
    TRY(terminals_solve(&motion->terminals));
    for (int w = 0; w < problem->point_count; w++) has_changed |= adjust_friction(motion, w);
    if (!has_changed) return 0;
  }
  FAIL(SOLVER_FAILED, "the forces of friction did not converge");
}

// Turns the right side in `change` into Δx.
static Status solve_fields(Motion *motion, const Multiport *multiport) {
  const System *system = motion->system;
  double complex inputs[system->port_count + 1];
  for (int p = 0; p < system->port_count; p++) {
    inputs[p] = motion->terminals.inputs[p];
    if (p < system->problem->electrode_count) inputs[p] -= earlier_voltage(motion, p);
  }
  return multiport_solve(multiport, inputs, motion->change);
}

// The circuit accounts for its own electrodes. By implicit Euler it pays for their charge at the end's voltage, while
// the device takes it at the mean; the difference is a loss of the method.
static void account_for_ports(Motion *motion, const Stage *stage) {
  const Problem *problem = motion->system->problem;
  const Terminals *terminals = &motion->terminals;
  double *terms = motion->account.step.terms;
  for (int e = 0; e < problem->electrode_count; e++) {
    const double voltage = creal(terminals->inputs[e]);
    const double charge = creal(terminals->outputs[e]) - motion->earlier_charges[e];
    if (stage->drives[e].terminal != WIRED)
      terms[WORK_SOURCES] += (voltage + earlier_voltage(motion, e)) / 2 * charge;
    else if (motion->loads.network->step.weight == IMPLICIT_EULER)
      terms[LOSS_TIME_STEP] += (voltage - earlier_voltage(motion, e)) / 2 * charge;
  }
  for (int w = 0; w < problem->point_count; w++) {
    const int p = problem->electrode_count + w;
    terms[LOSS_FRICTION] -=
        (creal(terminals->inputs[p]) + motion->earlier_friction[w]) / 2 * creal(terminals->outputs[p]);
  }
}

static Status store_state(const Motion *motion, State *state) {
  const Problem *problem = motion->system->problem;
  TRY(integrator_store(motion->integrator, state));
  for (int w = 0; w < problem->point_count; w++) {
    const double friction = creal(motion->terminals.inputs[problem->electrode_count + w]);
    state->values[point_slot(motion->system->discretization, w)] = friction;
  }
  return 0;
}

static void hand_over_counts(System *system, SolverCounts *counts) {
  counts->factorizations += system->factorizations;
  counts->solves += system->solves;
  system->factorizations = 0;
  system->solves = 0;
}

Status motion_step(Motion *motion, const Step *step, State *state, SolverCounts *counts) {
  const Multiport *multiport = NULL;
  remember_ports(motion, state);
  TRY(integrator_predict(motion->integrator, step->length, &multiport));
  TRY(evaluate_loads(motion, step));
  TRY(condense_to_ports(motion, step, multiport));
  TRY(begin_circuit(motion, step, state));
  TRY(solve_ports(motion));
  TRY(solve_fields(motion, multiport));
  TRY(integrator_correct(motion->integrator, motion->change));
  TRY(energy_account_step(&motion->account, motion->change, motion->earlier_load, motion->load));
  account_for_ports(motion, step->stage);
  TRY(store_state(motion, state));
  hand_over_counts(motion->system, counts);
  return 0;
}

Status motion_store_moved_charge(const Motion *motion, State *state) {
  return moved_charge_store(&motion->moved_charge, motion->integrator->forces, state);
}

System *motion_system(const Motion *motion) { return motion->system; }
const Loads *motion_loads(const Motion *motion) { return &motion->loads; }
const StepEnergy *motion_energy(const Motion *motion) { return &motion->account.step; }
double motion_unknowns(const Motion *motion) { return (double)motion->system->unknowns->total; }

// `readings` has room for their rates behind them.
static Status measure_probes(const System *system, const State *state, double *readings) {
  const Problem *problem = system->problem;
  const int count = problem->probe_count * problem->layout.count;
  double *rates = readings + count;
  if (!count) return 0;
  TRY(system_read_probes(system, state->values, readings));
  TRY(system_read_probes(system, state->tracks[VELOCITY], rates));
  for (int k = 0; k < count; k++)
    if (component_row(problem, k % problem->layout.count)->shows_negative_rate) readings[k] = -rates[k];
  return 0;
}

Status motion_measure(Motion *motion, const State *state, const Measures **result) {
  const System *system = motion->system;
  const Integrator *integrator = motion->integrator;
  Measures *measures = &motion->measures;
  *result = measures;
  measures->free_energy = motion->account.step.stored;
  TRY(moved_charge_leaked(&motion->moved_charge, integrator->forces, measures->leaked));
  for (int e = 0; e < system->problem->electrode_count; e++)
    measures->charge[e] = creal(motion->terminals.outputs[e]) - measures->leaked[e];
  TRY(read_points(system, integrator_solution(integrator), measures->points));
  TRY(read_points(system, integrator->tracks[VELOCITY], measures->points + system->problem->point_count));
  return measure_probes(system, state, measures->probes);
}
