// Gathers what the points of a sweep have on disk into its summary and its table. A point's results are an object of
// named numbers. The table has a column for each name that any point has, in the order in which they first appear.
#include "solver/study/gather.h"

#include "solver/study/verdicts.h"
#include "support/files.h"
#include "support/publication.h"
#include "support/text_quoting.h"

#include <math.h>
#include <string.h>

json_t *sweep_point(const Sweep *sweep, int point) {
  return json_array_get(json_object_get(sweep->summary, "points"), (size_t)point);
}

Status sweep_open(Arena *arena, const char *folder, json_t *summary, Sweep *sweep) {
  if (!summary) TRY(json_file_read(arena, path_join(arena, folder, "summary.json"), &summary));
  *sweep =
      (Sweep){.folder = folder, .summary = summary, .count = (int)json_array_size(json_object_get(summary, "points"))};
  sweep->jobs = NEW(arena, Job *, sweep->count);
  for (int p = 0; p < sweep->count; p++)
    sweep->jobs[p] = job_create(arena, path_join(arena, folder, json_text_at(sweep_point(sweep, p), "folder")),
                                json_text_at(summary, "each"));
  return 0;
}

const char *sweep_point_label(Arena *arena, const Sweep *sweep, int point) {
  Buffer label = buffer_create(arena);
  json_t *texts = json_object_get(sweep_point(sweep, point), "texts");
  const char *name = NULL;
  json_t *text = NULL;
  json_object_foreach(texts, name, text) {
    buffer_format(&label, "%s%s = %s", label.length ? ", " : "", name, json_string_value(text));
  }
  return label.text;
}

int sweep_count(const Sweep *sweep, JobState state) {
  int count = 0;
  for (int p = 0; p < sweep->count; p++)
    if (sweep->jobs[p]->state == state) count++;
  return count;
}

const char *sweep_tally(Arena *arena, const Sweep *sweep) {
  Buffer text = buffer_create(arena);
  buffer_format(&text, "%d of %d points finished", sweep_count(sweep, JOB_FINISHED), sweep->count);
  for (JobState state = 0; state < JOB_FINISHED; state++) {
    const int count = sweep_count(sweep, state);
    if (count) buffer_format(&text, ", %d %s", count, job_state_name(state));
  }
  return text.text;
}

// Adds nothing for a run without cycles.
static void add_last_cycle(Arena *arena, const json_t *summary, json_t *results) {
  static const struct {
    const char *in_cycle, *in_table;
  } names[] = {{"peak_changed_share", "peak_changed_share"},
               {"peak_asymmetry", "peak_asymmetry"},
               {"delivered_energy", "energy_per_cycle"},
               {"power", "power"},
               {"power_per_area", "power_per_area"},
               {"power_per_volume", "power_per_volume"},
               {"efficiency", "efficiency"},
               {"periodic", "periodic"}};
  const json_t *cycles = json_object_get(summary, "cycles");
  const json_t *cycle = json_array_get(cycles, json_array_size(cycles) - 1);
  json_t *moved = json_object_get(cycle, "charge_moved");
  const char *electrode = NULL;
  json_t *charge = NULL;
  json_object_foreach(moved, electrode, charge) {
    json_object_set(results, arena_format(arena, "charge_moved_%s", electrode), charge);
  }
  for (int k = 0; k < COUNT_OF(names); k++) {
    json_t *value = json_object_get(cycle, names[k].in_cycle);
    if (value) json_object_set(results, names[k].in_table, value);
  }
  const char *verdict = classify_cycles(summary, NULL);
  if (verdict) json_object_set_new(results, "class", json_string(verdict));
}

static void add_run_results(Arena *arena, const json_t *summary, json_t *results) {
  json_object_update(results, json_object_get(summary, "final"));
  json_object_del(results, "iterations"); // of its last step, which is no result
  add_last_cycle(arena, summary, results);
}

static void add_search_results(Arena *arena, const json_t *summary, json_t *results) {
  static const char *const names[] = {"lower", "upper", "found", "gap", "fails", "uncertainty"};
  const json_t *limit = json_object_get(summary, "limit");
  for (int k = 0; k < COUNT_OF(names); k++) {
    json_t *value = json_object_get(limit, names[k]);
    if (value) json_object_set(results, arena_format(arena, "limit_%s", names[k]), value);
  }
  const json_t *refined = json_object_get(json_object_get(summary, "refined"), "limit");
  if (!refined) return;
  json_object_set(results, "refined_limit_lower", json_object_get(refined, "lower"));
  json_object_set(results, "refined_limit_upper", json_object_get(refined, "upper"));
}

// Only a finished point has any.
static json_t *results_of(Arena *arena, const Job *job) {
  json_t *results = json_object();
  if (job->state != JOB_FINISHED) return results;
  if (json_object_get(job->summary, "limit"))
    add_search_results(arena, job->summary, results);
  else
    add_run_results(arena, job->summary, results);
  return results;
}

// With its comma. It is empty for a missing value.
static void append_cell(Buffer *out, const json_t *value) {
  if (json_is_string(value))
    buffer_format(out, "%s", text_csv_field(out->arena, json_string_value(value)));
  else if (json_is_number(value))
    buffer_format(out, "%.14g", json_number_value(value));
  else if (json_is_boolean(value))
    buffer_format(out, "%d", json_is_true(value));
  buffer_append(out, ",", 1);
}

// One for each name of `columns`.
static void append_cells(Buffer *out, json_t *columns, const json_t *values) {
  const char *name = NULL;
  json_t *unused = NULL;
  json_object_foreach(columns, name, unused) { append_cell(out, json_object_get(values, name)); }
}

// A result that is named like a variable begins with final_.
static void append_header(Buffer *out, json_t *variables, json_t *columns) {
  Arena *arena = out->arena;
  const char *name = NULL;
  json_t *unused = NULL;
  json_object_foreach(variables, name, unused) { buffer_format(out, "%s,", text_csv_field(arena, name)); }
  buffer_format(out, "status,");
  json_object_foreach(columns, name, unused) {
    const char *heading = json_object_get(variables, name) ? arena_format(arena, "final_%s", name) : name;
    buffer_format(out, "%s,", text_csv_field(arena, heading));
  }
  buffer_format(out, "folder,message\n");
}

static Status write_table(Arena *arena, const Sweep *sweep, json_t *columns) {
  Buffer out = buffer_create(arena);
  json_t *variables = json_object_get(sweep_point(sweep, 0), "values");
  append_header(&out, variables, columns);
  for (int p = 0; p < sweep->count; p++) {
    const json_t *point = sweep_point(sweep, p);
    append_cells(&out, variables, json_object_get(point, "values"));
    append_cell(&out, json_object_get(point, "status"));
    append_cells(&out, columns, json_object_get(point, "results"));
    append_cell(&out, json_object_get(point, "folder"));
    buffer_format(&out, "%s\n", text_csv_field(arena, json_text_at(point, "message")));
  }
  return file_write(path_join(arena, sweep->folder, "sweep.csv"), out.text, out.length);
}

// The best point has the most power in its last cycle, or without cycles the most delivered energy.
static void mark_best(const Sweep *sweep, json_t *columns) {
  const char *merit = json_object_get(columns, "power") ? "power" : "delivered_energy";
  int best = -1;
  double most = -INFINITY;
  for (int p = 0; p < sweep->count; p++) {
    const json_t *value = json_object_get(json_object_get(sweep_point(sweep, p), "results"), merit);
    if (!json_is_number(value) || json_number_value(value) <= most) continue;
    best = p;
    most = json_number_value(value);
  }
  if (best < 0) return;
  for (int p = 0; p < sweep->count; p++) {
    json_t *results = json_object_get(sweep_point(sweep, p), "results");
    if (json_object_size(results)) json_object_set_new(results, "best", json_boolean(p == best));
  }
  json_object_set_new(columns, "best", json_true());
  json_object_set_new(sweep->summary, "best",
                      json_pack("{si ss sf sO}", "point", best, "by", merit, "value", most, "values",
                                json_object_get(sweep_point(sweep, best), "values")));
}

// The tasks of a scheduler gather too, one at a time. The turn lasts as long as the arena.
static Status wait_for_turn(Arena *scratch, const char *folder) {
  const char *points = path_join(scratch, folder, "points");
  TRY(folder_create(points));
  bool taken = false;
  while (!taken) { // each attempt waits a little
    Arena *attempt = arena_create();
    const Status status = folder_lock(attempt, points, &taken);
    if (taken)
      arena_adopt(scratch, attempt);
    else
      arena_destroy(attempt);
    TRY(status);
  }
  return 0;
}

// Why a point failed, or else its warnings.
static const char *message_of(Arena *arena, const Job *job) {
  if (job->state == JOB_FAILED) return job->message;
  const json_t *warnings = json_object_get(job->summary, "warnings");
  Buffer text = buffer_create(arena);
  for (size_t k = 0; k < json_array_size(warnings); k++)
    if (json_is_string(json_array_get(warnings, k)))
      buffer_format(&text, "%sWarning: %s", k ? " " : "", json_string_value(json_array_get(warnings, k)));
  return text.text;
}

// The sweep's own warning counts the points that have any, and quotes the first.
static void sum_up_warnings(Arena *arena, const Sweep *sweep) {
  json_t *warnings = json_array();
  int count = 0;
  int first = 0;
  for (int p = sweep->count - 1; p >= 0; p--) {
    if (sweep->jobs[p]->state == JOB_FAILED || !*json_text_at(sweep_point(sweep, p), "message")) continue;
    count++;
    first = p;
  }
  if (count)
    json_array_append_new(warnings,
                          json_sprintf("%d of %d points gave warnings; the column \"message\" of sweep.csv has them "
                                       "all. The first is %s. %s",
                                       count, sweep->count, sweep_point_label(arena, sweep, first),
                                       json_text_at(sweep_point(sweep, first), "message")));
  json_object_set_new(sweep->summary, "warnings", warnings);
}

static const char *outcome_of(const Sweep *sweep) {
  if (sweep_count(sweep, JOB_FINISHED) == sweep->count) return "finished";
  if (sweep_count(sweep, JOB_RUNNING)) return "running";
  return sweep_count(sweep, JOB_FAILED) ? "failed" : "stopped";
}

static Status gather(Arena *scratch, Arena *arena, const char *folder, json_t *summary, Sweep *sweep) {
  TRY(wait_for_turn(scratch, folder));
  TRY(sweep_open(arena, folder, summary, sweep));
  json_t *columns = json_in_arena(scratch, json_object());
  for (int p = 0; p < sweep->count; p++) {
    const Job *job = sweep->jobs[p];
    json_t *results = results_of(scratch, job);
    json_object_update_missing(columns, results);
    json_object_update_new(sweep_point(sweep, p), json_pack("{ss so ss}", "status", job_state_name(job->state),
                                                            "results", results, "message", message_of(scratch, job)));
  }
  sum_up_warnings(scratch, sweep);
  mark_best(sweep, columns);
  json_object_set_new(sweep->summary, "outcome", json_string(outcome_of(sweep)));
  TRY(json_file_write(path_join(scratch, folder, "summary.json"), sweep->summary));
  return write_table(scratch, sweep, columns);
}

Status sweep_gather(Arena *arena, const char *folder, json_t *summary, Sweep *sweep) {
  WITH_SCRATCH(gather(scratch, arena, folder, summary, sweep));
}
