#include "solver/small_signal/dynamics/motion.h"

#include "solver/small_signal/dynamics/drive.h"
#include "solver/small_signal/dynamics/modes.h"
#include "solver/small_signal/dynamics/moved_charge.h"
#include "solver/small_signal/dynamics/terminals.h"

#include <string.h>

enum { KEPT_FACTORS = 4 };

typedef struct {
  double length, last_use;
  Arena *arena;
  Multiport multiport;
} Kept;

struct Motion {
  System *system;
  double alpha_m, alpha_f, gamma, beta;
  int track_count, *track_of_part;
  Vec *tracks;    // those of the state, and then the solution itself
  Vec *forces;    // per part, at the end of the last step
  double *slopes; // per track: its change per change of the solution
  Vec load, earlier_load, change, moved, potential, spare;
  Kept kept[KEPT_FACTORS];
  double steps, kinetic, *before, *friction, *speeds;
  MovedCharge moved_charge;
  Terminals terminals;
  Loads loads;
  StepEnergy energy;
  Measures measures;
};

static Vec solution_of(const Motion *motion) { return motion->tracks[motion->track_count]; }

unsigned motion_energy_terms(const Problem *problem) {
  unsigned terms =
      1U << WORK_TRACTIONS | 1U << WORK_SOURCES | 1U << LOSS_LEAKAGE | 1U << LOSS_DAMPING | 1U << LOSS_TIME_STEP;
  return terms | (unsigned)(problem->has[SOUND]) << LOSS_RADIATION |
         (unsigned)(problem->point_count > 0) << LOSS_FRICTION;
}

static void release_factors(void *motion) {
  for (int k = 0; k < KEPT_FACTORS; k++) arena_destroy(((Motion *)motion)->kept[k].arena);
}

static Status create_vectors(Arena *arena, Motion *motion) {
  const System *system = motion->system;
  Vec *const single[] = {&motion->load,  &motion->earlier_load, &motion->change,
                         &motion->moved, &motion->potential,    &motion->spare};
  motion->track_of_part = NEW(arena, int, system->part_count), motion->forces = NEW(arena, Vec, system->part_count);
  for (int k = 0; k < system->part_count; k++) motion->track_count += system->parts[k].law.lag > 0;
  for (int k = 0, lags = PLAIN_TRACKS; k < system->part_count; k++) {
    const int of_power[] = {SECOND_INTEGRAL, INTEGRAL, motion->track_count, VELOCITY, ACCELERATION};
    motion->track_of_part[k] = system->parts[k].law.lag > 0 ? lags++ : of_power[system->parts[k].law.power + 2];
    TRY(system_create_vector(arena, system, &motion->forces[k]));
  }
  motion->tracks = NEW(arena, Vec, motion->track_count + 1),
  motion->slopes = NEW(arena, double, motion->track_count + 1);
  for (int k = 0; k <= motion->track_count; k++) TRY(system_create_vector(arena, system, &motion->tracks[k]));
  for (int k = 0; k < COUNT_OF(single); k++) TRY(system_create_vector(arena, system, single[k]));
  return 0;
}

Status motion_create(Arena *arena, const Discretization *discretization, Motion **result) {
  const Problem *problem = discretization->problem;
  const double radius = problem->input->linear.spectral_radius;
  const int electrodes = problem->electrode_count, points = problem->point_count;
  Motion *motion = *result = NEW(arena, Motion, 1);
  *motion = (Motion){.track_count = PLAIN_TRACKS,
                     .before = NEW(arena, double, electrodes),
                     .friction = NEW(arena, double, points),
                     .speeds = NEW(arena, double, points),
                     .terminals = terminals_create(arena, discretization),
                     .loads = loads_create(arena, discretization),
                     .measures = {.charge = NEW(arena, double, electrodes),
                                  .leaked = NEW(arena, double, electrodes),
                                  .probes = NEW(arena, double, 2 * problem->probe_count * problem->layout.count),
                                  .points = NEW(arena, double, 2 * points)}};
  if (problem->input->linear.transient_method == TRANSIENT_GENERALIZED_ALPHA)
    motion->alpha_m = (2 * radius - 1) / (radius + 1), motion->alpha_f = radius / (radius + 1);
  motion->gamma = 0.5 + motion->alpha_f - motion->alpha_m, motion->beta = pow(motion->gamma + 0.5, 2) / 4;
  motion->terminals.before = motion->before;
  TRY(system_create(arena, discretization, (Background){0}, &motion->system));
  arena_defer(arena, release_factors, motion);
  return drive_check(motion->system);
}

static Status read_ports(const Motion *motion, int first, int count, Vec x, double *values) {
  TRY(VecMDot(x, count, motion->system->ports + first, values));
  for (int k = 0; k < count; k++) values[k] *= motion->system->energy;
  return 0;
}

// ½ (S x)·(A x), where S is −1 for a potential and for a fluid: the couplings cancel.
static Status half_form(const Motion *motion, Vec x, Vec force, double *energy) {
  const System *system = motion->system;
  double parts[2];
  TRY(VecPointwiseMult(system->work, system->mechanical, system->mechanical));
  TRY(VecAXPY(system->work, 1, system->mechanical));
  TRY(VecPointwiseMult(system->work, system->work, x));
  TRY(VecMDot(force, 2, (Vec[]){system->work, x}, parts));
  *energy = system->energy * (parts[0] - parts[1]) / 2;
  return 0;
}

static Status find_stored_energy(Motion *motion) {
  TRY(half_form(motion, solution_of(motion), motion->forces[STIFFNESS], &motion->energy.stored));
  TRY(part_apply(&motion->system->parts[INERTIA], motion->tracks[VELOCITY], motion->spare));
  TRY(half_form(motion, motion->tracks[VELOCITY], motion->spare, &motion->kinetic));
  motion->energy.stored += motion->kinetic;
  return 0;
}

// Solves K x = 0 with the electrodes held. K alone is singular for a free body, so K + σ M is factorised, and the
// solution refined: each round shrinks the error of a mode by σ/ω², and leaves rigid motions out.
static Status solve_at_rest(Arena *scratch, System *system, const double complex *voltages, State *state) {
  enum { ROUNDS = 8 };
  const double slow_rate = 1e-4 / system->problem->stages->step; // √σ, far below the modes that the steps resolve
  double *weights = NEW(scratch, double, system->part_count);
  Multiport multiport;
  Vec x = NULL;
  Vec correction = NULL;
  weights[STIFFNESS] = 1;
  weights[INERTIA] = slow_rate * slow_rate;
  TRY(system_create_vector(scratch, system, &x));
  TRY(system_create_vector(scratch, system, &correction));
  TRY(multiport_create(scratch, system, weights, &multiport));
  TRY(VecZeroEntries(x));
  TRY(multiport_solve(&multiport, voltages, x));
  weights[INERTIA] = 0;
  for (int round = 0; round < ROUNDS; round++) {
    TRY(VecZeroEntries(correction));
    TRY(system_subtract(system, weights, x, correction));
    TRY(factor_solve(multiport.factor, correction, NULL));
    TRY(VecAXPY(x, 1, correction));
  }
  TRY(VecZeroEntries(correction));
  TRY(system_subtract(system, weights, x, correction));
  for (int e = 0; e < system->problem->electrode_count; e++) { // an electrode's row gives its charge
    double charge = 0;
    TRY(VecDot(correction, system->ports[e], &charge));
    state->delivered[e] = system->energy * charge / scale_charge(&system->problem->scales);
  }
  return system_expand(system, x, state->values);
}

Status motion_charge_electrodes(Motion *motion, State *state) {
  const Problem *problem = motion->system->problem;
  double complex *voltages = NEW(motion->system->arena, double complex, motion->system->port_count);
  bool any = false;
  for (int e = 0; e < problem->electrode_count; e++) {
    const Formula *given = problem->at_rest.drives[e].formula;
    if (given) voltages[e] = given->constant;
    any |= given != NULL;
  }
  if (!any) return 0;
  WITH_SCRATCH(solve_at_rest(scratch, motion->system, voltages, state));
}

// The loads before the first step are those that the state is in balance with.
Status motion_begin(Motion *motion, const State *state) {
  const System *system = motion->system;
  const Discretization *discretization = system->discretization;
  const Problem *problem = discretization->problem;
  TRY(modal_damping_find(motion->system, 0));
  TRY(create_vectors(system->arena, motion));
  for (int k = 0; k <= motion->track_count; k++)
    TRY(unknowns_pick(system->unknowns, k < motion->track_count ? state->tracks[k] : state->values, motion->tracks[k]));
  TRY(VecZeroEntries(motion->load));
  for (int k = 0; k < system->part_count; k++) {
    TRY(part_apply(&system->parts[k], motion->tracks[motion->track_of_part[k]], motion->forces[k]));
    TRY(VecAXPY(motion->load, 1, motion->forces[k]));
  }
  TRY(moved_charge_inherit(system, motion->forces, state, &motion->moved_charge));
  for (int e = 0; e < problem->electrode_count; e++) {
    motion->terminals.outputs[e] = state->delivered[e] * scale_charge(&problem->scales);
    TRY(VecAXPY(motion->load, state->delivered[e] * scale_potential(&problem->scales), system->ports[e]));
  }
  for (int w = 0; w < problem->point_count; w++)
    TRY(VecAXPY(motion->load, -state->values[point_slot(discretization, w)],
                system->ports[problem->electrode_count + w]));
  return find_stored_energy(motion);
}

// Moves the tracks to the end of a step in which the solution stays as it is. Integrals and lags go by the trapezoidal
// rule.
static Status predict(Motion *motion, double h) {
  const System *system = motion->system;
  Vec *tracks = motion->tracks, x = solution_of(motion);
  const double am = motion->alpha_m, af = motion->alpha_f, beta = motion->beta, gamma = motion->gamma;
  double *slopes = motion->slopes;
  TRY(VecAXPBYPCZ(motion->spare, -1 / (beta * h), 1 - 0.5 / beta, 0, tracks[VELOCITY], tracks[AUXILIARY]));
  TRY(VecAXPBYPCZ(tracks[VELOCITY], h * (1 - gamma), h * gamma, 1, tracks[AUXILIARY], motion->spare));
  TRY(VecAXPBYPCZ(tracks[ACCELERATION], am / (1 - af), (1 - am) / (1 - af), -af / (1 - af), tracks[AUXILIARY],
                  motion->spare));
  TRY(VecCopy(motion->spare, tracks[AUXILIARY]));
  TRY(VecAXPBYPCZ(tracks[SECOND_INTEGRAL], h, h * h / 2, 1, tracks[INTEGRAL], x));
  TRY(VecAXPY(tracks[INTEGRAL], h, x));
  slopes[AUXILIARY] = 1 / (beta * h * h), slopes[VELOCITY] = gamma / (beta * h),
  slopes[ACCELERATION] = slopes[AUXILIARY] * (1 - am) / (1 - af);
  slopes[INTEGRAL] = h / 2, slopes[SECOND_INTEGRAL] = h * h / 4, slopes[motion->track_count] = 1;
  for (int k = 0; k < system->part_count; k++) {
    if (system->parts[k].law.lag == 0) continue;
    const double share = h / (2 * system->parts[k].law.lag);
    slopes[motion->track_of_part[k]] = 1 / (1 + share);
    TRY(VecScale(tracks[motion->track_of_part[k]], (1 - share) / (1 + share)));
  }
  return 0;
}

// The one for this step, up to the rounding of its ends.
static Kept *find_kept(Motion *motion, double length) {
  Kept *oldest = motion->kept;
  for (Kept *kept = motion->kept; kept < motion->kept + KEPT_FACTORS; kept++) {
    if (fabs(kept->length - length) < 1e-7 * length) return kept;
    if (kept->last_use < oldest->last_use) oldest = kept;
  }
  arena_destroy(oldest->arena);
  *oldest = (Kept){length};
  return oldest;
}

static Status factor_step(Motion *motion, Kept *kept) {
  kept->last_use = ++motion->steps;
  if (kept->arena) return 0;
  double *weights = NEW(kept->arena = arena_create(), double, motion->system->part_count);
  for (int k = 0; k < motion->system->part_count; k++) weights[k] = motion->slopes[motion->track_of_part[k]];
  return multiport_create(kept->arena, motion->system, weights, &kept->multiport);
}

// The trapezoidal rule would ring after a jump, so the circuit takes that step by implicit Euler.
static Status begin_circuit(Motion *motion, const Step *step, const State *state) {
  const Stage *stage = step->stage;
  const double start = step->end - step->length;
  bool jumps = step->previous_length == 0;
  motion->terminals.network = motion->loads.network = stage->wiring ? motion->loads.spare_network : NULL;
  if (!stage->wiring) return 0;
  for (int w = 0; w < stage->waveform_count && !step->smooth && !jumps; w++) {
    double values[3];
    for (int k = 0; k < 3; k++)
      TRY(formula_load(stage->waveforms[w], (double[3]){0}, start + (k == 1 ? 1e-4 : k / 2.0) * step->length,
                       &values[k]));
    jumps = fabs(values[1] - values[0]) > 0.1 * fabs(values[2] - values[0]);
  }
  for (int e = 0; e < motion->system->problem->electrode_count; e++)
    motion->loads.voltages[e] = creal(motion->terminals.wanted[e]);
  return network_begin_step(motion->loads.network, stage->wiring, &state->circuit, step->end, step->length,
                            jumps ? 1 : 0.5, motion->loads.voltages);
}

// Each contact's force is the one that stops it by the end of the step, as far as friction can give that.
static Status solve_with_friction(Motion *motion) {
  Terminals *terminals = &motion->terminals;
  const Problem *problem = terminals->discretization->problem;
  const int first = problem->electrode_count, count = terminals->count;
  for (int round = 0; round < 10000; round++) {
    double most = 0;
    TRY(terminals_solve(terminals));
    for (int p = first; p < count; p++) {
      const double limit = problem->points[p - first].settings->friction, force = creal(terminals->inputs[p]);
      const double way = creal(terminals->outputs[p]) + motion->speeds[p - first] / motion->slopes[VELOCITY];
      const double change =
          limit > 0 ? fmax(-limit, fmin(limit, force - way / creal(terminals->matrix[p * count + p]))) - force : 0;
      if (fabs(change) <= 1e-10 * limit) continue;
      terminals->inputs[p] += change, most = fmax(most, fabs(change));
      for (int q = first; q < count; q++) terminals->outputs[q] += terminals->matrix[q * count + p] * change;
    }
    if (most == 0) return 0;
  }
  FAIL(SOLVER_FAILED, "the forces of friction did not converge");
}

static double voltage_of(const Discretization *discretization, const State *state, int electrode) {
  return state->values[electrode_slot(discretization, electrode)] * scale_potential(&discretization->problem->scales);
}

// Leaves the change of the solution. The ports' outputs are the charges, and the ways within the step.
static Status solve(Motion *motion, const Step *step, const State *state, const Multiport *multiport) {
  const System *system = motion->system;
  const Discretization *discretization = system->discretization;
  const Problem *problem = discretization->problem;
  Terminals *terminals = &motion->terminals;
  const int electrodes = problem->electrode_count, count = terminals->count;
  terminals->stage = step->stage, terminals->matrix = multiport->matrix;
  TRY(VecCopy(motion->load, motion->earlier_load));
  TRY(drive_load(system, step->stage, step->end, false, motion->load));
  TRY(VecAXPY(motion->load, -1, motion->moved_charge.inherited));
  TRY(drive_ports(problem, step->stage, step->end, terminals->wanted));
  for (int p = electrodes; p < count; p++) TRY(VecAXPY(motion->load, creal(terminals->wanted[p]), system->ports[p]));
  TRY(VecCopy(motion->load, motion->change));
  for (int k = 0; k < system->part_count; k++) {
    if (k != STIFFNESS) TRY(part_apply(&system->parts[k], motion->tracks[motion->track_of_part[k]], motion->spare));
    TRY(VecAXPY(motion->change, -1, k == STIFFNESS ? motion->forces[k] : motion->spare));
  }
  TRY(multiport_outputs(multiport, motion->change, terminals->base));
  TRY(read_ports(motion, electrodes, problem->point_count, motion->tracks[VELOCITY], motion->speeds));
  for (int e = 0; e < electrodes; e++) {
    motion->before[e] = state->delivered[e] * scale_charge(&problem->scales);
    if (step->stage->drives[e].terminal == OPEN) terminals->wanted[e] = motion->before[e];
    for (int p = 0; p < count; p++)
      terminals->base[p] -= multiport->matrix[p * count + e] * voltage_of(discretization, state, e);
  }
  for (int w = 0; w < problem->point_count; w++)
    terminals->inputs[electrodes + w] = motion->friction[w] = state->values[point_slot(discretization, w)];
  TRY(begin_circuit(motion, step, state));
  TRY(solve_with_friction(motion));
  double complex changes[count + 1];
  for (int p = 0; p < count; p++)
    changes[p] = terminals->inputs[p] - (p < electrodes ? voltage_of(discretization, state, p) : 0);
  return multiport_solve(multiport, changes, motion->change);
}

// What a force takes in the step: its mean × the way, or in a potential's rows the mean potential × the charge.
static Status energy_taken(const Motion *motion, Vec earlier, Vec later, double *energy) {
  double before[2], after[2];
  TRY(VecMDot(earlier, 2, (Vec[]){motion->moved, motion->potential}, before));
  TRY(VecMDot(later, 2, (Vec[]){motion->moved, motion->potential}, after));
  *energy += motion->system->energy * ((before[0] + after[0]) / 2 + before[1] - after[1]);
  return 0;
}

// The method's own loss is what the inertial forces take beyond the rise of the kinetic energy.
static Status account(Motion *motion, const Step *step, const State *state) {
  static const EnergyTerm of_role[] = {[INERTIA] = LOSS_TIME_STEP,
                                       [WETTING] = LOSS_TIME_STEP,
                                       [DAMPING] = LOSS_DAMPING,
                                       [LEAKAGE] = LOSS_LEAKAGE,
                                       [RADIATION] = LOSS_RADIATION};
  const System *system = motion->system;
  const Terminals *terminals = &motion->terminals;
  const int electrodes = system->problem->electrode_count;
  motion->energy = (StepEnergy){.terms[LOSS_TIME_STEP] = motion->kinetic};
  double *terms = motion->energy.terms;
  TRY(VecPointwiseMult(motion->moved, motion->change, system->mechanical));
  TRY(VecWAXPY(motion->potential, -0.5, motion->change, solution_of(motion)));
  TRY(VecPointwiseMult(motion->spare, motion->potential, system->mechanical));
  TRY(VecPointwiseMult(motion->spare, motion->spare, system->mechanical));
  TRY(VecAXPY(motion->potential, -1, motion->spare));
  TRY(energy_taken(motion, motion->earlier_load, motion->load, &terms[WORK_TRACTIONS]));
  for (int k = 0; k < system->part_count; k++) {
    TRY(part_apply(&system->parts[k], motion->tracks[motion->track_of_part[k]], motion->spare));
    if (k != STIFFNESS)
      TRY(energy_taken(motion, motion->forces[k], motion->spare, &terms[of_role[system->parts[k].role]]));
    TRY(VecSwap(motion->spare, motion->forces[k]));
  }
  TRY(find_stored_energy(motion));
  terms[LOSS_TIME_STEP] -= motion->kinetic;
  for (int p = 0; p < terminals->count; p++) {
    const double input = creal(terminals->inputs[p]), output = creal(terminals->outputs[p]);
    if (p >= electrodes)
      terms[LOSS_FRICTION] -= (input + motion->friction[p - electrodes]) / 2 * output;
    else if (step->stage->drives[p].terminal != WIRED)
      terms[WORK_SOURCES] += (input + voltage_of(system->discretization, state, p)) / 2 * (output - motion->before[p]);
    else if (motion->loads.network->step.weight == 1) // the circuit has paid at the end's voltage
      terms[LOSS_TIME_STEP] +=
          (input - voltage_of(system->discretization, state, p)) / 2 * (output - motion->before[p]);
  }
  return 0;
}

Status motion_step(Motion *motion, const Step *step, State *state, SolverCounts *counts) {
  System *system = motion->system;
  const Discretization *discretization = system->discretization;
  const Problem *problem = discretization->problem;
  Kept *kept = find_kept(motion, step->length);
  TRY(predict(motion, kept->length));
  TRY(factor_step(motion, kept));
  TRY(solve(motion, step, state, &kept->multiport));
  for (int k = 0; k <= motion->track_count; k++) TRY(VecAXPY(motion->tracks[k], motion->slopes[k], motion->change));
  TRY(account(motion, step, state));
  for (int k = 0; k <= motion->track_count; k++)
    TRY(system_expand(system, motion->tracks[k], k < motion->track_count ? state->tracks[k] : state->values));
  for (int w = 0; w < problem->point_count; w++)
    state->values[point_slot(discretization, w)] = creal(motion->terminals.inputs[problem->electrode_count + w]);
  counts->factorizations += system->factorizations, counts->solves += system->solves;
  system->factorizations = system->solves = 0;
  return 0;
}

Status motion_store_moved_charge(const Motion *motion, State *state) {
  return moved_charge_store(&motion->moved_charge, motion->forces, state);
}

System *motion_system(const Motion *motion) { return motion->system; }
const Loads *motion_loads(const Motion *motion) { return &motion->loads; }
const StepEnergy *motion_energy(const Motion *motion) { return &motion->energy; }
double motion_unknowns(const Motion *motion) { return (double)motion->system->unknowns->total; }

Status motion_measure(Motion *motion, const State *state, const Measures **result) {
  const System *system = motion->system;
  const Problem *problem = system->problem;
  Measures *measures = &motion->measures;
  const int electrodes = problem->electrode_count, readings = problem->probe_count * problem->layout.count;
  *result = measures, measures->free_energy = motion->energy.stored;
  TRY(moved_charge_leaked(&motion->moved_charge, motion->forces, measures->leaked));
  for (int e = 0; e < electrodes; e++) measures->charge[e] = creal(motion->terminals.outputs[e]) - measures->leaked[e];
  for (int k = 0; k < 2; k++)
    TRY(read_ports(motion, electrodes, problem->point_count, k ? motion->tracks[VELOCITY] : solution_of(motion),
                   measures->points + k * problem->point_count));
  for (int k = 0; k < 2 && readings; k++)
    TRY(system_read_probes(system, k ? state->tracks[VELOCITY] : state->values, measures->probes + k * readings));
  for (int k = 0; k < readings; k++)
    if (component_row(problem, k % problem->layout.count)->shows_negative_rate)
      measures->probes[k] = -measures->probes[readings + k];
  return 0;
}
