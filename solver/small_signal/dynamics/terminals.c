#include "solver/small_signal/dynamics/terminals.h"

Terminals terminals_create(Arena *arena, const Discretization *discretization) {
  const Problem *problem = discretization->problem;
  const int electrodes = problem->electrode_count, count = electrodes + problem->point_count;
  return (Terminals){discretization,
                     problem->stages,
                     count,
                     NULL,
                     NEW(arena, double complex, count),
                     NEW(arena, double complex, count),
                     NEW(arena, double complex, count),
                     NEW(arena, double complex, count),
                     .work = NEW(arena, double complex, electrodes *(electrodes + 1)),
                     .real_work = NEW(arena, double, electrodes *(electrodes + 2))};
}

static bool has_charge(const Stage *stage, int e) {
  return stage->drives[e].terminal == OPEN || stage->drives[e].terminal == CHARGED;
}

static bool floats(const Terminals *terminals, int e) {
  return has_charge(terminals->stage, e) && !electrode_is_held(terminals->discretization->problem, terminals->stage, e);
}

// Gauss-Jordan: afterwards row e gives the electrode's voltage instead of its charge, and no row depends on that
// voltage.
static void eliminate(int count, int e, double complex wanted, double complex *charges, double complex *capacitances) {
  double complex *own = capacitances + e * count;
  const double complex pivot = own[e];
  charges[e] = (wanted - charges[e]) / pivot;
  for (int j = 0; j < count; j++) own[j] = j == e ? 0 : -own[j] / pivot;
  for (int i = 0; i < count; i++) {
    const double complex share = capacitances[i * count + e];
    charges[i] += share * charges[e];
    for (int j = 0; j < count; j++) capacitances[i * count + j] += share * own[j];
    capacitances[i * count + e] = 0;
  }
}

static bool solve_step(Terminals *terminals, const double complex *charges, const double complex *capacitances) {
  const int count = terminals->discretization->problem->electrode_count;
  double *taken = terminals->real_work, *zeros = taken + count, *matrix = zeros + count;
  for (int e = 0; e < count; e++) taken[e] = creal(charges[e]) - (terminals->before ? terminals->before[e] : 0);
  for (int k = 0; k < count * count; k++) matrix[k] = creal(capacitances[k]);
  return network_solve(terminals->network, &(LinearDevice){taken, matrix, zeros});
}

static Status solve_circuit(Terminals *terminals, double complex *charges, const double complex *capacitances) {
  const Wiring *wiring = terminals->stage->wiring;
  const int count = terminals->discretization->problem->electrode_count;
  double complex known[count + 1];
  for (int e = 0; e < count; e++) {
    known[e] = charges[e];
    for (int f = 0; f < count; f++)
      known[e] += wiring->attachments[f] == DETACHED ? capacitances[e * count + f] * terminals->inputs[f] : 0;
  }
  REQUIRE(terminals->phasors
              ? phasors_solve(terminals->phasors, terminals->rate, known, capacitances, terminals->inputs)
              : solve_step(terminals, known, capacitances),
          SOLVER_FAILED, "the circuit's equations could not be solved");
  for (int e = 0; e < count; e++)
    if (wiring->attachments[e] == ATTACHED)
      terminals->inputs[e] = terminals->phasors ? terminals->phasors->voltages[electrode_node(e)]
                                                : network_voltage(terminals->network, electrode_node(e));
  return 0;
}

// An electrode that stands for the ground of its body gets what the others leave.
static Status check_outputs(const Terminals *terminals) {
  const int count = terminals->count;
  double size = 0;
  for (int k = 0; k < terminals->discretization->problem->electrode_count * count; k++)
    size += cabs(terminals->base[k / count]) + cabs(terminals->matrix[k] * terminals->inputs[k % count]);
  for (int p = 0; p < count; p++)
    REQUIRE(isfinite(cabs(terminals->outputs[p])), SOLVER_FAILED, "the device's response is not finite");
  for (int e = 0; e < terminals->discretization->problem->electrode_count; e++)
    REQUIRE_AT(!has_charge(terminals->stage, e) ||
                   cabs(terminals->outputs[e] - terminals->wanted[e]) <= 1e-4 * size + 1e-24,
               terminals->stage->source,
               "the electrodes' charges do not add up to zero, and none is grounded or driven to take the rest");
  return 0;
}

Status terminals_solve(Terminals *terminals) {
  const int electrodes = terminals->discretization->problem->electrode_count, count = terminals->count;
  double complex *charges = terminals->work, *capacitances = charges + electrodes, *inputs = terminals->inputs;
  for (int e = 0; e < electrodes; e++) {
    inputs[e] = terminals->stage->drives[e].terminal == DRIVEN ? terminals->wanted[e] : 0;
    charges[e] = terminals->base[e];
    for (int p = electrodes; p < count; p++) charges[e] += terminals->matrix[e * count + p] * inputs[p];
    for (int f = 0; f < electrodes; f++) capacitances[e * electrodes + f] = terminals->matrix[e * count + f];
  }
  for (int e = 0; e < electrodes; e++)
    if (floats(terminals, e)) eliminate(electrodes, e, terminals->wanted[e], charges, capacitances);
  if (terminals->stage->wiring) TRY(solve_circuit(terminals, charges, capacitances));
  for (int e = 0; e < electrodes; e++) {
    if (!floats(terminals, e)) continue;
    inputs[e] = charges[e];
    for (int f = 0; f < electrodes; f++) inputs[e] += f == e ? 0 : capacitances[e * electrodes + f] * inputs[f];
  }
  for (int p = 0; p < count; p++) {
    terminals->outputs[p] = terminals->base[p];
    for (int q = 0; q < count; q++) terminals->outputs[p] += terminals->matrix[p * count + q] * inputs[q];
  }
  return check_outputs(terminals);
}

Status terminals_solve_at_rest(Terminals *terminals, CircuitState *state, double duration, const double *imposed) {
  enum { MOST_ROUNDS = 20 };
  const Branch *moved = NULL;
  for (int round = 0; round < MOST_ROUNDS; round++) {
    TRY(network_begin_step(terminals->network, terminals->stage->wiring, state, 0, duration, 1, imposed));
    TRY(terminals_solve(terminals));
    moved = network_move_switches(terminals->network, state);
    if (!moved) return 0;
  }
  FAIL_AT(moved->source, "the switch \"%s\" never comes to rest, so the circuit needs a transient", moved->name);
}
