// The equilibrium under constant loads, and the capacitance matrix. A circuit has come to rest.
#include "solver/small_signal/analysis/static_analysis.h"

#include "solver/model/points.h"
#include "solver/small_signal/analysis/task.h"
#include "solver/small_signal/dynamics/drive.h"
#include "solver/small_signal/dynamics/factor.h"
#include "solver/small_signal/dynamics/terminals.h"
#include "solver/small_signal/review/element_review.h"
#include "solver/store/checkpoint.h"
#include "support/files.h"
#include "support/parallel.h"

static const double FOREVER = 1e12; // s

static Status write_capacitances(Task *task, const Multiport *multiport) {
  const Problem *problem = task->problem;
  Sheet sheet = {task->arena};
  for (int e = 0; e < problem->electrode_count; e++) {
    for (int f = 0; f < problem->electrode_count; f++) {
      const char *name = problem->electrodes[e].name, *other = problem->electrodes[f].name;
      const double capacitance = creal(multiport->matrix[e * task->system->port_count + f]);
      sheet_put(&sheet, capacitance, "%s", other);
      if (f <= e) continue;
      json_object_set_new(task->final, arena_format(task->arena, "capacitance_%s_%s", name, other),
                          json_finite(-capacitance));
      buffer_format(&task->results, "Capacitance between %s and %s: %s\n", name, other,
                    with_prefix(task->arena, -capacitance, "F"));
    }
    sheet_end_row(&sheet);
  }
  json_object_set_new(task->summary, "capacitance", sheet_rows(&sheet));
  return problem->electrode_count ? task_write_sheet(task, "capacitance.csv", &sheet) : 0;
}

static void add_result(Task *task, double value, const char *unit, const char *quantity, const char *name,
                       const char *axis) {
  const char *column = arena_format(task->arena, "%s_%s%s%s", quantity, name, *axis ? "_" : "", axis);
  json_object_set_new(task->final, column, json_finite(value));
  buffer_format(&task->results, "%s = %s\n", column, with_prefix(task->arena, value, unit));
}

static Status add_results(Task *task, const Terminals *terminals, const State *state) {
  const Problem *problem = task->problem;
  const int electrodes = problem->electrode_count, width = problem->layout.count;
  double *readings = NEW(task->arena, double, problem->probe_count *width);
  for (int e = 0; e < electrodes; e++) {
    add_result(task, creal(terminals->inputs[e]), "V", "voltage", problem->electrodes[e].name, "");
    add_result(task, creal(terminals->outputs[e]), "C", "charge", problem->electrodes[e].name, "");
  }
  for (int w = 0; w < problem->point_count; w++)
    add_result(task, creal(terminals->outputs[electrodes + w]), "m", "displacement", problem->points[w].name, "");
  for (int n = electrode_node(electrodes); n < problem->circuit->node_count; n++)
    add_result(task, state->circuit.voltages[n], "V", "voltage", problem->circuit->node_names[n], "");
  TRY(system_read_probes(task->system, state->values, readings));
  for (int k = 0; k < problem->probe_count * width; k++) {
    const char *quantity = probe_quantity(task->arena, problem, k % width);
    const FieldRow *row = component_row(problem, k % width);
    if (quantity && !row->shows_negative_rate)
      add_result(task, readings[k], row->unit, quantity, problem->probes[k / width].name,
                 component_axis(problem, k % width));
  }
  return 0;
}

// For a transient to start from.
static Status keep_state(Task *task, const Terminals *terminals, State *state) {
  const Discretization *discretization = task->discretization;
  const Problem *problem = discretization->problem;
  if (problem->input->ferroelectric || !problem_has_mesh(problem)) return 0;
  for (int e = 0; e < problem->electrode_count; e++)
    state->delivered[e] = creal(terminals->outputs[e]) / scale_charge(&problem->scales);
  json_object_set_new(task->summary, "stages", json_pack("[{ss}]", "name", "static"));
  TRY_ON_ROOT(task->comm, folder_create(task_path(task, "checkpoints")));
  return checkpoint_write(discretization, state, json_in_arena(task->arena, json_object()),
                          checkpoint_of_stage(task->arena, task->options->folder, 1, 0));
}

static Status settle_terminals(Task *task, Terminals *terminals, State *state) {
  const Problem *problem = task->problem;
  const Stage *stage = problem->stages;
  double *values = NEW(task->arena, double, problem->electrode_count);
  TRY(drive_ports(problem, stage, 0, terminals->wanted));
  for (int p = 0; p < terminals->count; p++) terminals->inputs[p] = terminals->wanted[p];
  for (int e = 0; e < problem->electrode_count; e++) values[e] = creal(terminals->wanted[e]);
  if (!stage->wiring) return terminals_solve(terminals);
  terminals->network = network_create(task->arena, problem->circuit);
  TRY(terminals_solve_at_rest(terminals, &state->circuit, FOREVER, values));
  for (int e = 0; e < problem->electrode_count; e++) values[e] = creal(terminals->outputs[e]);
  network_accept(terminals->network, values, &state->circuit,
                 (CircuitFlow[]){circuit_flow_create(task->arena, problem->circuit)});
  return 0;
}

// The solver's ways count from the pinned nodes; the `values` have no rigid motion.
static Status remove_rigid_ways(const System *system, const double *values, Terminals *terminals) {
  TRY(unknowns_pick(system->unknowns, values, system->work));
  for (int p = system->problem->electrode_count; p < system->port_count; p++) {
    double product = 0;
    TRY(VecDot(system->work, system->ports[p], &product));
    terminals->outputs[p] = system->energy * product;
  }
  return 0;
}

static Status work(Task *task, void *context) {
  (void)context;
  System *system = task->system;
  const Discretization *discretization = task->discretization;
  const Problem *problem = discretization->problem;
  double *weights = NEW(task->arena, double, system->part_count);
  Terminals terminals = terminals_create(task->arena, discretization);
  State state = state_create(task->arena, discretization);
  Multiport multiport;
  Vec x = NULL, supports = NULL;
  double *held_ways = NEW(task->arena, double, system->port_count);
  weights[STIFFNESS] = 1;
  TRY(review_model(discretization, &task->warnings));
  TRY(system_create_vector(task->arena, system, &x));
  TRY(system_create_vector(task->arena, system, &supports));
  TRY(multiport_create(task->arena, system, weights, &multiport));
  TRY(drive_load(system, problem->stages, 0, false, x));
  TRY(drive_supports(system, supports));
  TRY(system_subtract(system, weights, supports, x));
  TRY(multiport_outputs(&multiport, x, terminals.base));
  TRY(VecMDot(supports, system->port_count, system->ports, held_ways));
  for (int p = problem->electrode_count; p < system->port_count; p++)
    terminals.base[p] += system->energy * held_ways[p];
  terminals.matrix = multiport.matrix;
  TRY(settle_terminals(task, &terminals, &state));
  TRY(multiport_solve(&multiport, terminals.inputs, x));
  TRY(VecAXPY(x, 1, supports));
  TRY(review_response(&multiport, x, &task->warnings, &(bool){false}));
  TRY(system_expand(system, x, state.values));
  if (discretization->free_mode_count) TRY(remove_rigid_ways(system, state.values, &terminals));
  TRY(write_capacitances(task, &multiport));
  TRY(add_results(task, &terminals, &state));
  TRY(keep_state(task, &terminals, &state));
  return task_write_frame(task, 0, 0, x, NULL);
}

static Status review_loads(const Discretization *discretization, System *system, const Warnings *warnings) {
  const Instant loaded = {discretization->problem->stages, 0};
  bool warned = false;
  return review_elements_by_trial(system, 0, UNLOADED, loaded, warnings, &warned);
}

const LinearAnalysis static_analysis = {.review_loads = review_loads, .work = work};
