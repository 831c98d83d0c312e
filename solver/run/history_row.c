// Lists the columns of the history, which docs/outputs.md explains. One list gives both their names and their values,
// so the two cannot disagree: a first pass over it names the columns, and every later one fills a row.
//
// The first pass sees a device at rest. Its values are what the rows of an earlier run get in a column that they lack.
#include "solver/run/history_row.h"

#include "solver/device/backward_difference.h"
#include "solver/model/points.h"

// One pass over the columns.
typedef struct {
  const Run *run;
  const Problem *problem;
  const Measures *measures;
  const StepConditions *conditions; // per region
  const double *charges;            // per electrode, over the step, in C
  double step_length;               // in s
  int iterations;
  Columns *columns; // to be named, or NULL
  double *values;   // to be filled otherwise
  int count;        // of the columns so far
} Row;

// A column is named quantity_part_component, without those of the last two that are empty.
static void put(Row *row, double value, const char *quantity, const char *part, const char *component) {
  Columns *columns = row->columns;
  if (!columns) {
    row->values[row->count] = value;
    row->count++;
    return;
  }
  Arena *arena = row->run->arena;
  const char *name =
      arena_format(arena, "%s%s%s%s%s", quantity, *part ? "_" : "", part, *component ? "_" : "", component);
  APPEND(arena, columns->at_rest, row->count, value);
  APPEND(arena, columns->names, columns->count, name);
}

static void put_film(Row *row) {
  // The first four are those of a 2D model: xx, yy, zz and xy.
  static const int strains[VOIGT_SIZE] = {0, 1, 2, 5, 3, 4};
  const Problem *problem = row->problem;
  const Measures *measures = row->measures;
  put(row, measures->free_energy, "free_energy", "", "");
  for (int c = 0; c < problem->layout.count; c++)
    if (component_row(problem, c)->has_mean_column)
      put(row, measures->mean[c], component_row(problem, c)->name, component_axis(problem, c), "");
  const int strain_count = problem->layout.dimension == 2 ? 4 : VOIGT_SIZE;
  for (int k = 0; k < strain_count; k++) put(row, measures->strain[strains[k]], "strain", voigt_name(strains[k]), "");
}

// At the step's end, by the step's own formula.
static double terminal_current(const Row *row, int electrode) {
  if (row->step_length == 0) return 0;
  const State *state = &row->run->simulation.state;
  const BackwardDifference taken = backward_difference_taken(row->problem, state, row->step_length);
  return backward_difference_charge(row->problem, &taken, state, electrode, row->charges[electrode]) / taken.length;
}

static void put_electrodes(Row *row) {
  for (int e = 0; e < row->problem->electrode_count; e++) {
    const char *name = row->problem->electrodes[e].name;
    put(row, simulation_voltage(&row->run->simulation, e), "voltage", name, "");
    put(row, row->measures->charge[e], "charge", name, "");
    put(row, row->measures->leaked[e], "leaked", name, "");
    put(row, terminal_current(row, e), "current", name, "");
  }
}

static void put_domains(Row *row) {
  const Problem *problem = row->problem;
  bool occurs[MAX_DOMAIN_TYPES] = {false};
  for (const Region *region = problem->regions; region < problem->regions + problem->region_count; region++)
    for (int k = 0; k < region->domains.count; k++) occurs[region->domains.type[k]] = true;
  for (int k = 1; k <= MAX_DOMAIN_TYPES; k++) {
    const int type = k % MAX_DOMAIN_TYPES; // type 0, the unpolarized, comes last
    char name[32] = "";
    if (occurs[type]) put(row, row->measures->share[type], "share", domain_type_name(type, name), "");
  }
  put(row, row->measures->wall, problem->layout.dimension == 2 ? "wall_length" : "wall_area", "", "");
  put(row, row->measures->changed_share, "changed_share", "", "");
  if (problem->input->output.mirror.place) put(row, row->measures->asymmetry, "asymmetry", "", "");
}

static bool any_stage_sets_eigenstrain(const Problem *problem, int region, int component) {
  for (int s = 0; s < problem->stage_count; s++)
    if (problem->stages[s].eigenstrain[region][component]) return true;
  return false;
}

// Of the regions that the case names, without their further grains.
static void put_eigenstrains(Row *row) {
  const Problem *problem = row->problem;
  for (int r = 0; r < problem->region_count; r++) {
    if (problem->regions[r].parent != r) continue;
    for (int v = 0; v < VOIGT_SIZE; v++)
      if (any_stage_sets_eigenstrain(problem, r, v))
        put(row, row->conditions[r].eigenstrain[v] * problem->scales.strain, "eigenstrain",
            problem->outline->region_names[r], voigt_name(v));
  }
}

static bool any_stage_sets_temperature(const Problem *problem) {
  for (int s = 0; s < problem->stage_count; s++)
    if (problem->stages[s].temperature) return true;
  return false;
}

static void put_probes(Row *row) {
  const Problem *problem = row->problem;
  const Layout *layout = &problem->layout;
  for (int p = 0; p < problem->probe_count; p++)
    for (int c = 0; c < layout->count; c++) {
      if (!problem->has[layout_field(layout, c)]) continue;
      const char *quantity = row->columns ? probe_quantity(row->run->arena, problem, c) : "";
      put(row, row->measures->probes[p * layout->count + c], quantity, problem->probes[p].name,
          component_axis(problem, c));
    }
}

static void put_points(Row *row) {
  const Problem *problem = row->problem;
  const Simulation *simulation = &row->run->simulation;
  for (int w = 0; w < problem->point_count; w++) {
    const WorkingPoint *point = &problem->points[w];
    put(row, row->measures->points[w], "displacement", point->name, "");
    put(row, row->measures->points[problem->point_count + w], "velocity", point->name, "");
    if (point->settings->friction_place)
      put(row, simulation->state.values[point_slot(simulation->discretization, w)], "friction", point->name, "");
  }
}

// The nodes after those of the electrodes are the circuit's own.
static void put_circuit(Row *row) {
  const Circuit *circuit = row->problem->circuit;
  const CircuitState *state = &row->run->simulation.state.circuit;
  for (int n = electrode_node(circuit->electrode_count); n < circuit->node_count; n++)
    put(row, state->voltages[n], "voltage", circuit->node_names[n], "");
  for (int b = 0; b < circuit->branch_count; b++) {
    const Branch *branch = &circuit->branches[b];
    put(row, state->branches[b].current, "current", branch->name, "");
    if (branch->law.type == CAPACITOR) put(row, state->branches[b].voltage, "voltage_across", branch->name, "");
  }
}

static void put_balance(Row *row) {
  const char *name = NULL;
  json_t *total = NULL;
  json_object_foreach(row->run->position.balance, name, total) { put(row, json_number_value(total), name, "", ""); }
}

// Whether a dielectric or a contact takes a part of the electrodes' voltage from a ferroelectric film.
static bool film_shares_voltage(const Problem *problem) {
  bool shares = false;
  for (const Region *region = problem->regions; region < problem->regions + problem->region_count; region++)
    shares |= region->has[POTENTIAL] && !region->is_film;
  for (int e = 0; e < problem->electrode_count; e++) shares |= problem->electrodes[e].contact != NULL;
  return shares && problem->has[POLARIZATION];
}

// In the rows of a release that had no such columns, the field is unknown rather than zero.
static void put_film_field(Row *row) {
  for (int i = 0; i < row->problem->layout.dimension; i++)
    put(row, row->columns ? NAN : row->measures->field[i], "field", axis_name(i), "");
}

// From 1; the step that ends a cycle still belongs to it. It is 0 in the first row, and in a stage without cycles.
static int cycle_number(const Run *run) {
  const Schedule *schedule = &run->position.schedule;
  const Stage *stage = run_stage(run);
  if (run->position.step == 0 || !stage->cycles) return 0;
  const int done = schedule_cycles_done(schedule, stage);
  return schedule_at_cycle_end(schedule, stage) ? done : done + 1;
}

static void put_all(Row *row) {
  const Run *run = row->run;
  const Position *position = &run->position;
  const bool has_film_columns = run->analysis->has_film_columns;
  put(row, (double)position->step, "step", "", "");
  put(row, run_time(run), "time", "", "");
  put(row, position->step > 0 ? position->stage + 1 : 0, "stage", "", "");
  if (has_film_columns) put_film(row);
  put_electrodes(row);
  if (row->problem->has[POLARIZATION]) put_domains(row);
  put_eigenstrains(row);
  if (any_stage_sets_temperature(row->problem)) put(row, row->conditions->temperature, "temperature", "", "");
  put_probes(row);
  put_points(row);
  put_circuit(row);
  put_balance(row);
  put(row, cycle_number(run), "cycle", "", "");
  put(row, row->step_length, "time_step", "", "");
  put(row, row->iterations, "iterations", "", "");
  if (has_film_columns && film_shares_voltage(row->problem)) put_film_field(row);
  if (run->input->mesh.adapt) put(row, position->unknowns, "unknowns", "", "");
}

Columns history_row_name(const Run *run) {
  const Problem *problem = run->problem;
  const int enough = problem->electrode_count + 2 * problem->point_count + problem->probe_count * problem->layout.count;
  double *zeros = NEW(run->arena, double, enough);
  const Measures measures = {.charge = zeros, .leaked = zeros, .probes = zeros, .points = zeros};
  // A model without a mesh has no region, and needs room for the temperature all the same.
  StepConditions *conditions = NEW(run->arena, StepConditions, problem->region_count + 1);
  conditions->temperature = problem->temperature;
  Columns columns = {0};
  put_all(&(Row){.run = run,
                 .problem = problem,
                 .measures = &measures,
                 .conditions = conditions,
                 .charges = zeros,
                 .columns = &columns});
  return columns;
}

void history_row_fill(const Run *run, const TakenStep *taken, int iterations, double *values) {
  put_all(&(Row){.run = run,
                 .problem = run->problem,
                 .measures = taken->measures,
                 .conditions = taken->loads->conditions,
                 .charges = taken->charges,
                 .step_length = taken->step->length,
                 .iterations = iterations,
                 .values = values});
}
