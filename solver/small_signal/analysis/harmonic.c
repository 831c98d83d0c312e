// At each rate, the projection or the stack gives the device as a small matrix,
//
//   outputs = matrix × inputs
//
// whose inputs are the voltages and forces at the ports, and a last one of 1 for all other loads. The terminals join
// its block between the ports to the circuit, the open electrodes and the friction. That fixes the inputs, and the
// whole matrix then gives the probes too.
#include "solver/small_signal/analysis/harmonic.h"

#include "solver/small_signal/analysis/friction_balance.h"
#include "solver/small_signal/dynamics/drive.h"

// A mask of the ports whose input may be other than zero. Only these need a response.
static const bool *find_active_ports(Arena *arena, const Problem *problem, const Terminals *terminals) {
  bool *active = NEW(arena, bool, terminals->count);
  for (int p = 0; p < terminals->count; p++) {
    const bool floats = p < problem->electrode_count && problem->stages->drives[p].terminal != DRIVEN;
    active[p] = terminals->wanted[p] != 0 || floats || friction_at_port(problem, p) > 0;
  }
  return active;
}

static Status create_projection(Arena *arena, Harmonic *harmonic, System *system, double centre) {
  const Problem *problem = harmonic->problem;
  const LinearSettings *linear = &problem->input->linear;
  const ProjectionOptions options = {.active = find_active_ports(arena, problem, &harmonic->terminals),
                                     .stage = problem->stages,
                                     .tolerance = linear->tolerance,
                                     .centre = centre,
                                     .direct = linear->harmonic_method == HARMONIC_DIRECT};
  TRY(projection_create(arena, system, &options, &harmonic->projection));
  for (int k = 0; k < 2; k++) TRY(system_create_vector(arena, system, &harmonic->fields[k]));
  return linear->far_field.place ? far_field_create(arena, system, &harmonic->far) : 0;
}

static bool is_driven_electrically(const Harmonic *harmonic) {
  const Terminals *terminals = &harmonic->terminals;
  for (int e = 0; e < harmonic->problem->electrode_count; e++)
    if (terminals->wanted[e] != 0) return true;
  for (int b = 0; b < harmonic->problem->circuit->branch_count; b++)
    if (terminals->phasors->sources[b] != 0) return true;
  return false;
}

static bool is_driven_otherwise(const Harmonic *harmonic) {
  const Terminals *terminals = &harmonic->terminals;
  for (int p = harmonic->problem->electrode_count; p < terminals->count; p++)
    if (terminals->wanted[p] != 0) return true;
  return harmonic->projection && projection_is_loaded(harmonic->projection);
}

static Status check_loads(const Harmonic *harmonic) {
  const Problem *problem = harmonic->problem;
  const Formula *pulse = problem->input->linear.pulse;
  for (int p = problem->electrode_count; p < harmonic->terminals.count; p++)
    REQUIRE_AT(!pulse || friction_at_port(problem, p) == 0, pulse->source,
               "friction is not linear, so a pulse needs a transient");
  REQUIRE_AT(is_driven_electrically(harmonic) || is_driven_otherwise(harmonic), problem->stages->source,
             "nothing drives the device; give a load such as voltage = { top = 1; }, or a source an \"ac\" amplitude");
  return 0;
}

Status harmonic_create(Arena *arena, const Discretization *discretization, System *system, double centre,
                       Harmonic **result) {
  const Problem *problem = discretization->problem;
  const Stage *stage = problem->stages;
  const int inputs = response_inputs(problem);
  const int outputs = response_outputs(problem);
  Harmonic *harmonic = NEW(arena, Harmonic, 1);
  *result = harmonic;
  *harmonic = (Harmonic){.problem = problem,
                         .matrix = NEW(arena, double complex, (inputs * outputs)),
                         .port_matrix = NEW(arena, double complex, (inputs * inputs)),
                         .terminals = terminals_create(arena, discretization),
                         .inputs = NEW(arena, double complex, inputs),
                         .outputs = NEW(arena, double complex, outputs),
                         .echo_voltages = NEW(arena, double complex, problem->electrode_count),
                         .echo_charges = NEW(arena, double complex, problem->electrode_count)};
  Terminals *terminals = &harmonic->terminals;
  terminals->matrix = harmonic->port_matrix;
  TRY(drive_ports(problem, stage, 0, terminals->wanted));
  if (stage->wiring) TRY(phasors_create(arena, stage->wiring, &terminals->phasors));
  TRY(system ? create_projection(arena, harmonic, system, centre) : stack_create(arena, problem, &harmonic->stack));
  harmonic->is_electric = !is_driven_otherwise(harmonic);
  return check_loads(harmonic);
}

// A rigid wall sends the wave back to the front face, which it pushes with twice its pressure. The echo is the solution
// with that force less the one without, at which the terminals are left.
static Status find_echo(Harmonic *harmonic) {
  Terminals *terminals = &harmonic->terminals;
  const int electrodes = harmonic->problem->electrode_count;
  const int front = terminals->count - 1;
  const double complex force = terminals->inputs[front];
  terminals->inputs[front] -= 2 * stack_load(harmonic->stack, FRONT) * harmonic->rate * terminals->outputs[front];
  TRY(terminals_solve(terminals));
  for (int e = 0; e < electrodes; e++) {
    harmonic->echo_voltages[e] = terminals->inputs[e];
    harmonic->echo_charges[e] = terminals->outputs[e];
  }
  terminals->inputs[front] = force;
  TRY(terminals_solve(terminals));
  for (int e = 0; e < electrodes; e++) {
    harmonic->echo_voltages[e] -= terminals->inputs[e];
    harmonic->echo_charges[e] -= terminals->outputs[e];
  }
  return 0;
}

Status harmonic_solve(Harmonic *harmonic, double complex rate) {
  Terminals *terminals = &harmonic->terminals;
  double complex *matrix = harmonic->matrix;
  const int ports = terminals->count;
  const int outputs = response_outputs(harmonic->problem);
  harmonic->rate = rate;
  terminals->rate = rate;
  TRY(harmonic->stack ? stack_respond(harmonic->stack, rate, matrix)
                      : projection_respond(harmonic->projection, rate, matrix));
  for (int p = 0; p < ports; p++) {
    terminals->base[p] = matrix[ports * outputs + p];
    terminals->inputs[p] = terminals->wanted[p];
    for (int q = 0; q < ports; q++) harmonic->port_matrix[p * ports + q] = matrix[q * outputs + p];
  }
  TRY(friction_balance(terminals));
  if (harmonic->stack) TRY(find_echo(harmonic));

  for (int p = 0; p < ports; p++) harmonic->inputs[p] = terminals->inputs[p];
  harmonic->inputs[ports] = 1;
  for (int o = 0; o < outputs; o++) {
    harmonic->outputs[o] = 0;
    for (int i = 0; i <= ports; i++) harmonic->outputs[o] += matrix[i * outputs + o] * harmonic->inputs[i];
  }
  return 0;
}

Status harmonic_find_fields(Harmonic *harmonic) {
  TRY(projection_combine(harmonic->projection, harmonic->inputs, harmonic->fields[0], harmonic->fields[1]));
  if (!harmonic->far) return 0;
  return far_field_set(harmonic->far, cimag(harmonic->rate), harmonic->fields[0], harmonic->fields[1]);
}

double complex harmonic_branch_voltage(const Harmonic *harmonic, int branch) {
  const int *ends = harmonic->problem->circuit->branches[branch].ends;
  const double complex *voltages = harmonic->terminals.phasors->voltages;
  return voltages[ends[0]] - voltages[ends[1]];
}

// What may be an electric source: an electrode whose voltage or charge is given, or a branch with an amplitude.
typedef struct {
  bool is_source;
  double complex voltage;
  double complex charge; // that it delivers
} Supply;

static int supply_count(const Problem *problem) { return problem->electrode_count + problem->circuit->branch_count; }

// Number k is an electrode, or after them a branch.
static Supply read_supply(const Harmonic *harmonic, int k) {
  const Problem *problem = harmonic->problem;
  const Phasors *phasors = harmonic->terminals.phasors;
  if (k < problem->electrode_count) {
    const Terminal terminal = problem->stages->drives[k].terminal;
    const double complex to_circuit = phasors ? phasors->imposed[k] : 0;
    return (Supply){terminal != WIRED && terminal != OPEN, harmonic->inputs[k],
                    problem->circuit->cells * harmonic->outputs[k] + to_circuit};
  }
  const int b = k - problem->electrode_count;
  return (Supply){phasors->sources[b] != 0, harmonic_branch_voltage(harmonic, b), -phasors->charges[b]};
}

// Between two electrodes that are sources. In a circuit, that of any source against the ground counts too. If all these
// are zero, it is the first voltage of an electrode that is not.
static double largest_voltage(const Harmonic *harmonic) {
  const Problem *problem = harmonic->problem;
  double largest = 0;
  for (int k = 0; k < supply_count(problem); k++) {
    const Supply supply = read_supply(harmonic, k);
    if (!supply.is_source) continue;
    if (problem->circuit->branch_count) largest = fmax(largest, cabs(supply.voltage));
    if (k >= problem->electrode_count) continue;
    for (int j = 0; j < k; j++) {
      const Supply other = read_supply(harmonic, j);
      if (other.is_source) largest = fmax(largest, cabs(supply.voltage - other.voltage));
    }
  }
  for (int e = 0; e < problem->electrode_count && largest == 0; e++) largest = cabs(harmonic->inputs[e]);
  return largest;
}

// Y = p Σ V* Q / |V|², with the largest voltage V.
double complex harmonic_admittance(const Harmonic *harmonic) {
  const double largest = largest_voltage(harmonic);
  double complex sum = 0;
  for (int k = 0; k < supply_count(harmonic->problem); k++) {
    const Supply supply = read_supply(harmonic, k);
    if (supply.is_source) sum += conj(supply.voltage) * supply.charge;
  }
  return harmonic->rate * sum / (largest * largest);
}

double complex harmonic_driving_point(const Harmonic *harmonic) {
  const Problem *problem = harmonic->problem;
  const Terminals *terminals = &harmonic->terminals;
  double complex sum = harmonic->outputs[terminals->count]; // that of the loads which are not at ports
  for (int k = 0; k < supply_count(problem); k++) {
    const Supply supply = read_supply(harmonic, k);
    if (supply.is_source) sum += supply.voltage * supply.charge;
  }
  for (int p = problem->electrode_count; p < terminals->count; p++) sum += terminals->wanted[p] * harmonic->outputs[p];
  return sum;
}

double harmonic_source_power(const Harmonic *harmonic) {
  double power = 0;
  for (int k = 0; k < supply_count(harmonic->problem); k++) {
    const Supply supply = read_supply(harmonic, k);
    if (supply.is_source) power += creal(conj(supply.voltage) * harmonic->rate * supply.charge) / 2;
  }
  return power;
}
