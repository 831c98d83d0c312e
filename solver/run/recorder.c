// Writes the rows of the history and the frames.
#include "solver/model/points.h"
#include "solver/phase_field/energy_flow.h"
#include "solver/run/run_state.h"
#include "solver/small_signal/dynamics/fields.h"
#include "solver/store/stop.h"
#include "support/files.h"
#include "support/parallel.h"

// One pass over the columns names them; every later one fills a row.
typedef struct {
  Run *run;
  bool naming;
  int count;
} Row;

static void put(Row *row, double value, const char *quantity, const char *part, const char *component) {
  Run *run = row->run;
  Columns *columns = &run->columns;
  if (row->naming) {
    APPEND(run->arena, columns->at_rest, row->count, value);
    APPEND(run->arena, columns->names, columns->count,
           arena_format(run->arena, "%s%s%s%s%s", quantity, *part ? "_" : "", part, *component ? "_" : "", component));
  } else
    run->row[row->count++] = value;
}

static void put_film(Row *row, const Measures *measures) {
  static const int order[VOIGT_SIZE] = {0, 1, 2, 5, 3, 4};
  const Problem *problem = row->run->problem;
  if (problem->input->analysis) return;
  put(row, measures->free_energy, "free_energy", "", "");
  for (int c = 0; c < problem->layout.count; c++)
    if (component_row(problem, c)->has_mean_column)
      put(row, measures->mean[c], component_row(problem, c)->name, component_axis(problem, c), "");
  for (int k = 0; k < (problem->layout.dimension == 2 ? 4 : 6); k++)
    put(row, measures->strain[order[k]], "strain", voigt_name(order[k]), "");
}

static void put_electrodes(Row *row, const Measures *measures, double duration) {
  const Problem *problem = row->run->problem;
  for (int e = 0; e < problem->electrode_count; e++) {
    const Electrode *electrode = &problem->electrodes[e];
    put(row, row->run->state.values[electrode_slot(row->run->discretization, e)] * scale_potential(&problem->scales),
        "voltage", electrode->name, "");
    put(row, measures->charge[e], "charge", electrode->name, "");
    put(row, measures->leaked[e], "leaked", electrode->name, "");
    put(row, duration > 0 ? row->run->charges[e] / duration : 0, "current", electrode->name, "");
  }
}

static void put_domains(Row *row, const Measures *measures) {
  const Problem *problem = row->run->problem;
  if (!problem->has[POLARIZATION]) return;
  bool occurs[MAX_DOMAIN_TYPES] = {false};
  for (int r = 0; r < problem->region_count; r++)
    for (int k = 0; k < problem->regions[r].domains.count; k++) occurs[problem->regions[r].domains.type[k]] = true;
  for (int type = 1; type <= MAX_DOMAIN_TYPES; type++)
    if (occurs[type % MAX_DOMAIN_TYPES])
      put(row, measures->share[type % MAX_DOMAIN_TYPES], "share",
          domain_type_name(type % MAX_DOMAIN_TYPES, (char[32]){0}), "");
  put(row, measures->wall, problem->layout.dimension == 2 ? "wall_length" : "wall_area", "", "");
  put(row, measures->changed_share, "changed_share", "", "");
}

static void put_eigenstrains(Row *row, const StepConditions *conditions) {
  const Discretization *discretization = row->run->discretization;
  const Problem *problem = discretization->problem;
  for (int r = 0; r < problem->region_count; r++)
    for (int v = 0; v < VOIGT_SIZE; v++) {
      bool used = false;
      for (int s = 0; s < problem->stage_count && problem->regions[r].parent == r; s++)
        used |= problem->stages[s].eigenstrain[r][v] != NULL;
      if (used)
        put(row, conditions[r].eigenstrain[v] * problem->scales.strain, "eigenstrain",
            discretization->part->mesh->region_names[r], voigt_name(v));
    }
}

static void put_temperature(Row *row, const StepConditions *conditions) {
  const Problem *problem = row->run->problem;
  bool used = false;
  for (int s = 0; s < problem->stage_count; s++) used |= problem->stages[s].temperature != NULL;
  if (used) put(row, conditions->temperature, "temperature", "", "");
}

static void put_probes(Row *row, const Measures *measures) {
  const Problem *problem = row->run->problem;
  for (int k = 0; k < problem->probe_count * problem->layout.count; k++) {
    const int component = k % problem->layout.count;
    if (!problem->has[layout_field(&problem->layout, component)]) continue;
    const char *quantity = row->naming ? probe_quantity(row->run->arena, problem, component) : "";
    put(row, measures->probes[k], quantity, problem->probes[k / problem->layout.count].name,
        component_axis(problem, component));
  }
}

static void put_points(Row *row, const Measures *measures) {
  const Problem *problem = row->run->problem;
  for (int w = 0; w < problem->point_count; w++) {
    const WorkingPoint *point = &problem->points[w];
    put(row, measures->points[w], "displacement", point->name, "");
    put(row, measures->points[problem->point_count + w], "velocity", point->name, "");
    if (setting_member(point->source, "friction"))
      put(row, row->run->state.values[point_slot(row->run->discretization, w)], "friction", point->name, "");
  }
}

static void put_circuit(Row *row) {
  const Circuit *circuit = row->run->problem->circuit;
  const CircuitState *state = &row->run->state.circuit;
  for (int n = electrode_node(circuit->electrode_count); n < circuit->node_count; n++)
    put(row, state->voltages[n], "voltage", circuit->node_names[n], "");
  for (int b = 0; b < circuit->branch_count; b++) {
    const Branch *branch = &circuit->branches[b];
    put(row, state->branches[b].current, "current", branch->name, "");
    if (branch->law.type == CAPACITOR) put(row, state->branches[b].voltage, "voltage_across", branch->name, "");
  }
  const char *name = NULL;
  json_t *total = NULL;
  json_object_foreach(row->run->position.balance, name, total) put(row, json_number_value(total), name, "", "");
}

// Whether a dielectric or a contact takes a part of the electrodes' voltage.
static bool film_shares_voltage(const Problem *problem) {
  bool shares = false;
  for (const Region *region = problem->regions; region < problem->regions + problem->region_count; region++)
    shares |= region->has[POTENTIAL] && !region->is_film;
  for (int e = 0; e < problem->electrode_count; e++) shares |= problem->electrodes[e].contact != NULL;
  return shares && problem->has[POLARIZATION] && !problem->input->analysis;
}

// In the rows of a release that had no such columns, the field is unknown rather than zero.
static void put_film_field(Row *row, const Measures *measures) {
  const Problem *problem = row->run->problem;
  if (!film_shares_voltage(problem)) return;
  for (int i = 0; i < problem->layout.dimension; i++)
    put(row, row->naming ? NAN : measures->field[i], "field", axis_name(i), "");
}

static void put_row(Row *row, const Step *step, const StepResult *result, const StepConditions *conditions,
                    const Measures *measures) {
  const Run *run = row->run;
  const Position *position = &run->position;
  const Stage *stage = run_stage(run);
  const bool started = position->step > 0;
  put(row, position->step, "step", "", "");
  put(row, run_time(run), "time", "", "");
  put(row, started ? position->stage + 1 : 0, "stage", "", "");
  put_film(row, measures);
  put_electrodes(row, measures, step->length);
  put_domains(row, measures);
  put_eigenstrains(row, conditions);
  put_temperature(row, conditions);
  put_probes(row, measures);
  put_points(row, measures);
  put_circuit(row);
  put(row,
      started && stage->cycles
          ? schedule_cycles_done(&position->schedule, stage) + !schedule_at_cycle_end(&position->schedule, stage)
          : 0,
      "cycle", "", "");
  put(row, step->length, "time_step", "", "");
  put(row, result->iterations, "iterations", "", "");
  put_film_field(row, measures);
}

void run_name_columns(Run *run) {
  const Problem *problem = run->problem;
  double *zeros =
      NEW(run->arena, double,
          problem->electrode_count + 2 * problem->point_count + problem->probe_count * problem->layout.count);
  StepConditions *conditions = NEW(run->arena, StepConditions, problem->region_count + 1);
  conditions->temperature = problem->temperature;
  if (harvest_is_kept(run))
    balance_open(run->arena, problem->circuit, run->motion ? motion_energy_terms(problem) : PHASE_FIELD_TERMS,
                 run->position.balance);
  put_row(&(Row){run, true, 0}, &(Step){0}, &(StepResult){0}, conditions,
          &(Measures){.charge = zeros, .leaked = zeros, .probes = zeros, .points = zeros});
}

Status run_open_outputs(Run *run, bool resumed) {
  Arena *arena = run->arena;
  const Discretization *discretization = run->discretization;
  const Problem *problem = discretization->problem;
  run->row = NEW(arena, double, run->columns.count);
  run->charges = NEW(arena, double, problem->electrode_count);
  run->flow = circuit_flow_create(arena, problem->circuit);
  run->measurer = measurer_create(arena, discretization);
  run->frames = run->motion ? linear_fields_create(arena, discretization, run->options->folder, false)
                            : frame_fields_create(arena, discretization, run->options->folder);
  const char *path = path_join(arena, run->options->folder, "history.csv");
  TRY_ON_ROOT(run->comm,
              history_open(arena, path, &run->columns, resumed ? (long)run->position.step + 1 : 0, &run->history));
  const double started = seconds_running();
  if (!problem_has_mesh(problem)) return 0;
  // An earlier release has listed the cells of a mixed mesh in another way, which would not fit the new index.
  const bool has_frames = json_array_size(run->position.frame_times) > 0;
  const bool is_mixed = discretization->part->kinds & (discretization->part->kinds - 1);
  if (!has_frames || is_mixed) TRY(frames_write_mesh(&run->frames));
  if (has_frames) TRY(frames_write_index(&run->frames, run->position.frame_times));
  run->position.saving_seconds += seconds_running() - started;
  TRY_ON_ROOT(run->comm, frames_remove_from(run->options->folder, (int)json_array_size(run->position.frame_times)));
  return 0;
}

Status run_record_step(Run *run, const Step *step, const StepResult *result, const Loads *loads) {
  const Problem *problem = run->problem;
  const StepConditions *conditions = loads->conditions;
  const Measures *measures = NULL;
  TRY(run->motion ? motion_measure(run->motion, &run->state, &measures)
                  : measurer_measure(run->measurer, &run->state, conditions, &measures));
  for (int e = 0; e < problem->electrode_count; e++) {
    const double before = run->state.delivered[e], unit = scale_charge(&problem->scales);
    if (step->stage->drives[e].terminal != OPEN)
      run->state.delivered[e] = (measures->charge[e] + measures->leaked[e]) / unit;
    run->charges[e] = (run->state.delivered[e] - before) * unit;
  }
  if (harvest_is_kept(run)) TRY(harvest_record_step(run, step, loads, measures, run->charges));
  run->position.temperature = conditions->temperature;
  put_row(&(Row){run, false, 0}, step, result, conditions, measures);
  for (int c = 0; c < run->columns.count; c++)
    json_object_set_new(run->position.last_row, run->columns.names[c], json_finite(run->row[c]));
  json_array_clear(run->position.eigenstrains);
  for (int k = 0; k < VOIGT_SIZE * problem->region_count; k++)
    json_array_append_new(run->position.eigenstrains,
                          json_real(conditions[k / VOIGT_SIZE].eigenstrain[k % VOIGT_SIZE] * problem->scales.strain));
  cycle_note(run, measures);
  TRY_ON_ROOT(run->comm, history_append(&run->history, run->row, run->columns.count));
  return 0;
}

static Status record_frame(Run *run, const StepConditions *conditions) {
  json_t *times = run->position.frame_times;
  const size_t count = json_array_size(times);
  if (!problem_has_mesh(run->problem)) return 0;
  TRY(run->motion ? linear_fields_fill(run->discretization, run->state.values, run->state.tracks[VELOCITY], -1, false,
                                       &run->frames)
                  : frame_fields_fill(run->discretization, &run->state, conditions, &run->frames));
  TRY(frames_write(&run->frames, (int)count, run_time(run)));
  json_array_append_new(times, json_real(run_time(run)));
  // The index grows with the frames, so it is rewritten less often as they add up.
  double due = !count || seconds_running() > run->index_time + 1 + 0.002 * (double)count;
  TRY(parallel_reduce(run->comm, MPI_MAX, &due, 1));
  if (due == 0) return 0;
  run->index_time = seconds_running();
  return frames_write_index(&run->frames, times);
}

Status run_record_frame(Run *run, const StepConditions *conditions) {
  const double started = seconds_running();
  TRY(record_frame(run, conditions));
  run->position.saving_seconds += seconds_running() - started;
  return 0;
}
