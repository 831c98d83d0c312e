// With the forces known, the electrodes have the charges Q = Q₀ + C V. One whose charge is given "floats", and its row
// is solved for its voltage and put into the others. The circuit sees the device that remains. Once it has found its
// voltages, those of the floating electrodes follow.
#include "solver/small_signal/dynamics/terminals.h"

// A given charge must be met to this share of the sum of all terms in the charges. The margin is generous, since it
// only has to catch a case that cannot be met. The second, in C, is far below one electron, and is for a device at
// rest.
static const double CHARGE_TOLERANCE = 1e-4;
static const double NEGLIGIBLE_CHARGE = 1e-24;

// Switches that still move after so many rounds are taken to oscillate. It is a choice.
enum { MOST_SWITCH_ROUNDS = 20 };

// The electrodes' equations. Row e gives constants[e] + Σ slopes[e][f] V_f, which is its charge at first, and its
// voltage once it is eliminated.
typedef struct {
  int count;
  double complex *constants, *slopes;
} Rows;

static int count_electrodes(const Terminals *terminals) { return terminals->discretization->problem->electrode_count; }

Terminals terminals_create(Arena *arena, const Discretization *discretization) {
  const Problem *problem = discretization->problem;
  const int electrodes = problem->electrode_count;
  const int count = electrodes + problem->point_count;
  return (Terminals){.discretization = discretization,
                     .stage = problem->stages,
                     .count = count,
                     .base = NEW(arena, double complex, count),
                     .inputs = NEW(arena, double complex, count),
                     .outputs = NEW(arena, double complex, count),
                     .wanted = NEW(arena, double complex, count),
                     .work = NEW(arena, double complex, electrodes *(electrodes + 1)),
                     .real_work = NEW(arena, double, electrodes *(electrodes + 2))};
}

static bool has_given_charge(const Stage *stage, int e) {
  return stage->drives[e].terminal == OPEN || stage->drives[e].terminal == CHARGED;
}

// If nothing fixes the potential of a body, one of its electrodes is held as its ground in spite of its given charge.
static bool floats(const Terminals *terminals, int e) {
  return has_given_charge(terminals->stage, e) &&
         !electrode_is_held(terminals->discretization->problem, terminals->stage, e);
}

static Rows write_rows(const Terminals *terminals) {
  const int electrodes = count_electrodes(terminals);
  const Rows rows = {electrodes, terminals->work, terminals->work + electrodes};
  for (int e = 0; e < electrodes; e++) {
    const double complex *row = terminals->matrix + e * terminals->count;
    rows.constants[e] = terminals->base[e];
    for (int p = electrodes; p < terminals->count; p++) rows.constants[e] += row[p] * terminals->inputs[p];
    for (int f = 0; f < electrodes; f++) rows.slopes[e * electrodes + f] = row[f];
  }
  return rows;
}

// A step of Gauss and Jordan's method. Afterwards no row depends on the electrode's voltage.
static void eliminate(const Rows *rows, int e, double complex charge) {
  const int count = rows->count;
  double complex *own = rows->slopes + e * count;
  const double complex pivot = own[e];
  rows->constants[e] = (charge - rows->constants[e]) / pivot;
  for (int j = 0; j < count; j++) own[j] = j == e ? 0 : -own[j] / pivot;
  for (int i = 0; i < count; i++) {
    double complex *row = rows->slopes + i * count;
    const double complex share = row[e];
    rows->constants[i] += share * rows->constants[e];
    for (int j = 0; j < count; j++) row[j] += share * own[j];
    row[e] = 0;
  }
}

// A network wants the charges that the device takes within the step, at voltages that count from zero.
static bool solve_step(Terminals *terminals, const double complex *charges, const double complex *capacitances) {
  const int count = count_electrodes(terminals);
  double *taken = terminals->real_work;
  const double *zeros = taken + count;
  double *matrix = taken + 2 * count;
  for (int e = 0; e < count; e++) taken[e] = creal(charges[e]) - (terminals->before ? terminals->before[e] : 0);
  for (int k = 0; k < count * count; k++) matrix[k] = creal(capacitances[k]);
  return network_solve(terminals->network, &(LinearDevice){taken, matrix, zeros});
}

// The circuit does not know the voltages of electrodes that are detached from it, so their effect goes into Q₀.
static Status solve_circuit(Terminals *terminals, const Rows *rows) {
  const Wiring *wiring = terminals->stage->wiring;
  Phasors *phasors = terminals->phasors;
  const int count = rows->count;
  double complex charges[count + 1];
  for (int e = 0; e < count; e++) {
    charges[e] = rows->constants[e];
    for (int f = 0; f < count; f++)
      charges[e] += wiring->attachments[f] == DETACHED ? rows->slopes[e * count + f] * terminals->inputs[f] : 0;
  }
  const bool is_solved = phasors ? phasors_solve(phasors, terminals->rate, charges, rows->slopes, terminals->inputs)
                                 : solve_step(terminals, charges, rows->slopes);
  REQUIRE(is_solved, SOLVER_FAILED, "the circuit's equations could not be solved");
  for (int e = 0; e < count; e++) {
    if (wiring->attachments[e] != ATTACHED) continue;
    const int node = electrode_node(e);
    terminals->inputs[e] = phasors ? phasors->voltages[node] : network_voltage(terminals->network, node);
  }
  return 0;
}

static double complex floating_voltage(const Rows *rows, int e, const double complex *voltages) {
  double complex voltage = rows->constants[e];
  for (int f = 0; f < rows->count; f++) voltage += f == e ? 0 : rows->slopes[e * rows->count + f] * voltages[f];
  return voltage;
}

// An electrode that stands for the ground of its body gets the charge that the others leave, which must be its own.
static Status check_outputs(const Terminals *terminals) {
  const int count = terminals->count;
  const int electrodes = count_electrodes(terminals);
  double size = 0;
  for (int e = 0; e < electrodes; e++)
    for (int p = 0; p < count; p++)
      size += cabs(terminals->base[e]) + cabs(terminals->matrix[e * count + p] * terminals->inputs[p]);
  for (int p = 0; p < count; p++)
    REQUIRE(isfinite(cabs(terminals->outputs[p])), SOLVER_FAILED, "the device's response is not finite");
  for (int e = 0; e < electrodes; e++) {
    if (!has_given_charge(terminals->stage, e)) continue;
    REQUIRE_AT(cabs(terminals->outputs[e] - terminals->wanted[e]) <= CHARGE_TOLERANCE * size + NEGLIGIBLE_CHARGE,
               terminals->stage->source,
               "the electrodes' charges do not add up to zero, and none is grounded or driven to take the rest");
  }
  return 0;
}

Status terminals_solve(Terminals *terminals) {
  const Rows rows = write_rows(terminals);
  const int count = terminals->count;
  double complex *inputs = terminals->inputs;
  for (int e = 0; e < rows.count; e++) {
    inputs[e] = terminals->stage->drives[e].terminal == DRIVEN ? terminals->wanted[e] : 0;
    if (floats(terminals, e)) eliminate(&rows, e, terminals->wanted[e]);
  }
  if (terminals->stage->wiring) TRY(solve_circuit(terminals, &rows));
  for (int e = 0; e < rows.count; e++)
    if (floats(terminals, e)) inputs[e] = floating_voltage(&rows, e, inputs);
  for (int p = 0; p < count; p++) {
    terminals->outputs[p] = terminals->base[p];
    for (int q = 0; q < count; q++) terminals->outputs[p] += terminals->matrix[p * count + q] * inputs[q];
  }
  return check_outputs(terminals);
}

Status terminals_solve_at_rest(Terminals *terminals, CircuitState *state, double duration, const double *imposed) {
  const Branch *moved = NULL;
  for (int round = 0; round < MOST_SWITCH_ROUNDS; round++) {
    TRY(network_begin_step(terminals->network, terminals->stage->wiring, state, 0, duration, 1, imposed));
    TRY(terminals_solve(terminals));
    moved = network_move_switches(terminals->network, state);
    if (!moved) return 0;
  }
  FAIL_AT(moved->source, "the switch \"%s\" never comes to rest, so the circuit needs a transient", moved->name);
}
