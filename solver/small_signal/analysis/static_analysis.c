// Solves K x = b for constant loads. Conduction is left out, and a circuit has come to rest.
//
// One factor of K gives the response to a volt or a newton at each port, and so the matrix between the ports, whose
// electric block is the capacitance matrix. Open electrodes and the circuit are settled on that small matrix. One more
// solve then gives the fields. With the held displacements u₀ of the supports, x − u₀ answers the load b − K u₀.
#include "solver/small_signal/analysis/static_analysis.h"

#include "solver/model/points.h"
#include "solver/small_signal/dynamics/drive.h"
#include "solver/small_signal/dynamics/factor.h"
#include "solver/small_signal/dynamics/terminals.h"
#include "solver/small_signal/review/element_review.h"
#include "solver/store/checkpoint.h"
#include "support/files.h"
#include "support/parallel.h"

// In s. A circuit comes to rest in one implicit step of this length, which is far beyond its time constants.
static const double FOREVER = 1e12;

// The outputs of the ports while all their inputs are zero. A working point also moves with the supports.
static Status find_base_outputs(Arena *arena, const Multiport *multiport, Vec load, Vec supports,
                                double complex *base) {
  const System *system = multiport->system;
  double *held = NEW(arena, double, system->port_count);
  TRY(multiport_outputs(multiport, load, base));
  TRY(VecMDot(supports, system->port_count, system->ports, held));
  for (int p = system->problem->electrode_count; p < system->port_count; p++) base[p] += system->energy * held[p];
  return 0;
}

// Finds the inputs and outputs of all ports, and the state of the circuit.
static Status settle_terminals(Arena *arena, const Problem *problem, Terminals *terminals, CircuitState *circuit) {
  const Stage *stage = problem->stages;
  TRY(drive_ports(problem, stage, 0, terminals->wanted));
  for (int p = 0; p < terminals->count; p++) terminals->inputs[p] = terminals->wanted[p];
  if (!stage->wiring) return terminals_solve(terminals);

  double *imposed = NEW(arena, double, problem->electrode_count);
  double *charges = NEW(arena, double, problem->electrode_count);
  CircuitFlow flow = circuit_flow_create(arena, problem->circuit);
  for (int e = 0; e < problem->electrode_count; e++) imposed[e] = creal(terminals->wanted[e]);
  terminals->network = network_create(arena, problem->circuit);
  TRY(terminals_solve_at_rest(terminals, circuit, FOREVER, imposed));
  for (int e = 0; e < problem->electrode_count; e++) charges[e] = creal(terminals->outputs[e]);
  network_accept(terminals->network, charges, circuit, &flow);
  return 0;
}

// On a free body, the solver's displacements count from the nodes that it pins. This reads the working points again
// from the nodal `values`, which have no rigid motion.
static Status reread_points(const System *system, const double *values, Terminals *terminals) {
  TRY(unknowns_pick(system->unknowns, values, system->work));
  for (int p = system->problem->electrode_count; p < system->port_count; p++) {
    double product = 0;
    TRY(VecDot(system->work, system->ports[p], &product));
    terminals->outputs[p] = system->energy * product;
  }
  return 0;
}

// The file has Maxwell's matrix. The capacitance between two electrodes is minus its entry.
static Status write_capacitances(Task *task, const Multiport *multiport) {
  const Problem *problem = task->problem;
  Sheet sheet = {task->arena};
  for (int e = 0; e < problem->electrode_count; e++) {
    for (int f = 0; f < problem->electrode_count; f++) {
      const char *name = problem->electrodes[e].name;
      const char *other = problem->electrodes[f].name;
      const double entry = creal(multiport->matrix[e * task->system->port_count + f]);
      sheet_put(&sheet, entry, "%s", other);
      if (f <= e) continue;
      json_object_set_new(task->final, arena_format(task->arena, "capacitance_%s_%s", name, other),
                          json_finite(-entry));
      buffer_format(&task->results, "Capacitance between %s and %s: %s\n", name, other,
                    with_prefix(task->arena, -entry, "F"));
    }
    sheet_end_row(&sheet);
  }
  json_object_set_new(task->summary, "capacitance", sheet_rows(&sheet));
  return problem->electrode_count ? task_write_sheet(task, "capacitance.csv", &sheet) : 0;
}

// `axis` is "" for a scalar.
static void add_result(Task *task, double value, const char *unit, const char *quantity, const char *name,
                       const char *axis) {
  const char *column = arena_format(task->arena, "%s_%s%s%s", quantity, name, *axis ? "_" : "", axis);
  json_object_set_new(task->final, column, json_finite(value));
  buffer_format(&task->results, "%s = %s\n", column, with_prefix(task->arena, value, unit));
}

static void add_terminal_results(Task *task, const Terminals *terminals, const CircuitState *circuit) {
  const Problem *problem = task->problem;
  const int electrodes = problem->electrode_count;
  for (int e = 0; e < electrodes; e++) {
    add_result(task, creal(terminals->inputs[e]), "V", "voltage", problem->electrodes[e].name, "");
    add_result(task, creal(terminals->outputs[e]), "C", "charge", problem->electrodes[e].name, "");
  }
  for (int w = 0; w < problem->point_count; w++)
    add_result(task, creal(terminals->outputs[electrodes + w]), "m", "displacement", problem->points[w].name, "");
  for (int n = electrode_node(electrodes); n < problem->circuit->node_count; n++)
    add_result(task, circuit->voltages[n], "V", "voltage", problem->circuit->node_names[n], "");
}

// A field that shows as its rate, like the pressure of a fluid, has nothing to show at rest.
static Status add_probe_results(Task *task, const double *values) {
  const Problem *problem = task->problem;
  const int components = problem->layout.count;
  double *readings = NEW(task->arena, double, (problem->probe_count * components));
  TRY(system_read_probes(task->system, values, readings));
  for (int p = 0; p < problem->probe_count; p++)
    for (int c = 0; c < components; c++) {
      const char *quantity = probe_quantity(task->arena, problem, c);
      const FieldRow *row = component_row(problem, c);
      if (quantity && !row->shows_negative_rate)
        add_result(task, readings[p * components + c], row->unit, quantity, problem->probes[p].name,
                   component_axis(problem, c));
    }
  return 0;
}

// Saves the state as the end of a stage, for a transient to start from.
static Status write_state(Task *task, const Terminals *terminals, State *state) {
  const Problem *problem = task->problem;
  if (task->input->ferroelectric || !problem_has_mesh(problem)) return 0;
  for (int e = 0; e < problem->electrode_count; e++)
    state->delivered[e] = creal(terminals->outputs[e]) / scale_charge(&problem->scales);
  json_object_set_new(task->summary, "stages", json_pack("[{ss}]", "name", "static"));
  TRY_ON_ROOT(task->comm, folder_create(task_path(task, "checkpoints")));
  return checkpoint_write(task->discretization, state, json_in_arena(task->arena, json_object()),
                          checkpoint_of_stage(task->arena, task->options->folder, 1, 0));
}

// Factorises into `multiport`, and sets the terminals, the circuit's state and the solution `x`.
static Status solve(Arena *arena, System *system, Multiport *multiport, Terminals *terminals, CircuitState *circuit,
                    Vec x) {
  double *weights = NEW(arena, double, system->part_count);
  Vec supports = NULL;
  weights[STIFFNESS] = 1;
  TRY(system_create_vector(arena, system, &supports));
  TRY(multiport_create(arena, system, weights, multiport));
  TRY(drive_load(system, system->problem->stages, 0, false, x));
  TRY(drive_supports(system, supports));
  TRY(system_subtract(system, weights, supports, x));
  TRY(find_base_outputs(arena, multiport, x, supports, terminals->base));
  terminals->matrix = multiport->matrix;
  TRY(settle_terminals(arena, system->problem, terminals, circuit));
  TRY(multiport_solve(multiport, terminals->inputs, x));
  return VecAXPY(x, 1, supports);
}

static Status work(Task *task, void *context) {
  (void)context;
  System *system = task->system;
  const Discretization *discretization = task->discretization;
  Terminals terminals = terminals_create(task->arena, discretization);
  State state = state_create(task->arena, discretization);
  Multiport multiport;
  Vec x = NULL;
  bool warned = false;
  TRY(review_model(discretization, &task->warnings));
  TRY(system_create_vector(task->arena, system, &x));
  TRY(solve(task->arena, system, &multiport, &terminals, &state.circuit, x));
  TRY(review_response(&multiport, x, &task->warnings, &warned));
  TRY(system_expand(system, x, state.values));
  if (discretization->free_mode_count) TRY(reread_points(system, state.values, &terminals));

  TRY(write_capacitances(task, &multiport));
  add_terminal_results(task, &terminals, &state.circuit);
  TRY(add_probe_results(task, state.values));
  TRY(write_state(task, &terminals, &state));
  return task_write_frame(task, 0, 0, x, NULL);
}

// For `check`. The work reviews its own solution instead of a trial.
static Status review_loads(const Discretization *discretization, System *system, const Warnings *warnings) {
  const Instant loaded = {discretization->problem->stages, 0};
  bool warned = false;
  return review_elements_by_trial(system, 0, UNLOADED, loaded, warnings, &warned);
}

const LinearAnalysis STATIC_ANALYSIS = {.review_loads = review_loads, .work = work};
