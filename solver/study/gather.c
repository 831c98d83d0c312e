// Gathers what the points of a sweep have on disk into its summary and its table.
#include "solver/study/sweep.h"
#include "solver/study/verdicts.h"
#include "support/files.h"
#include "support/text.h"

#include <math.h>
#include <string.h>

static json_t *point_of(const Sweep *sweep, int point) {
  return json_array_get(json_object_get(sweep->summary, "points"), (size_t)point);
}

Status sweep_open(Arena *arena, const char *folder, json_t *summary, Sweep *sweep) {
  if (!summary) TRY(json_file_read(arena, path_join(arena, folder, "summary.json"), &summary));
  *sweep = (Sweep){arena, folder, summary, (int)json_array_size(json_object_get(summary, "points"))};
  sweep->jobs = NEW(arena, Job *, sweep->count);
  for (int p = 0; p < sweep->count; p++)
    sweep->jobs[p] = job_create(arena, path_join(arena, folder, json_text_at(point_of(sweep, p), "folder")),
                                json_text_at(summary, "each"));
  return 0;
}

const char *sweep_point_label(Arena *arena, const Sweep *sweep, int point) {
  Buffer label = buffer_create(arena);
  const char *name = NULL;
  json_t *texts = json_object_get(point_of(sweep, point), "texts"), *text = NULL;
  json_object_foreach(texts, name, text)
      buffer_format(&label, "%s%s = %s", label.length ? ", " : "", name, json_string_value(text));
  return label.text;
}

const char *sweep_tally(Arena *arena, const Sweep *sweep, int counts[JOB_STATE_COUNT]) {
  Buffer text = buffer_create(arena);
  memset(counts, 0, JOB_STATE_COUNT * sizeof *counts);
  for (int p = 0; p < sweep->count; p++) counts[sweep->jobs[p]->state]++;
  buffer_format(&text, "%d of %d points finished", counts[JOB_FINISHED], sweep->count);
  for (JobState state = 0; state < JOB_FINISHED; state++)
    if (counts[state]) buffer_format(&text, ", %d %s", counts[state], job_state_name(state));
  return text.text;
}

static void add_cycle(Arena *arena, const json_t *summary, json_t *results) {
  static const char *const of_cycle[][2] = {{"peak_changed_share", "peak_changed_share"},
                                            {"delivered_energy", "energy_per_cycle"},
                                            {"power", "power"},
                                            {"power_per_area", "power_per_area"},
                                            {"power_per_volume", "power_per_volume"},
                                            {"efficiency", "efficiency"},
                                            {"periodic", "periodic"}};
  const json_t *cycles = json_object_get(summary, "cycles"),
               *cycle = json_array_get(cycles, json_array_size(cycles) - 1);
  const char *name = NULL, *verdict = classify_cycles(summary, NULL);
  json_t *moved = json_object_get(cycle, "charge_moved"), *charge = NULL;
  json_object_foreach(moved, name, charge)
      json_object_set(results, arena_format(arena, "charge_moved_%s", name), charge);
  for (int k = 0; k < COUNT_OF(of_cycle); k++)
    if (json_object_get(cycle, of_cycle[k][0]))
      json_object_set(results, of_cycle[k][1], json_object_get(cycle, of_cycle[k][0]));
  if (verdict) json_object_set_new(results, "class", json_string(verdict));
}

// Only a finished point has results. How many iterations its last step took is none.
static json_t *results_of(Arena *arena, const Job *job) {
  static const char *const of_limit[] = {"lower", "upper", "found", "gap", "fails"};
  json_t *results = json_object();
  const json_t *limit = json_object_get(job->summary, "limit"),
               *refined = json_object_get(json_object_get(job->summary, "refined"), "limit");
  if (job->state != JOB_FINISHED) return results;
  for (int k = 0; k < COUNT_OF(of_limit) && limit; k++)
    json_object_set(results, arena_format(arena, "limit_%s", of_limit[k]), json_object_get(limit, of_limit[k]));
  for (int k = 0; k < 2 && refined; k++)
    json_object_set(results, arena_format(arena, "refined_limit_%s", of_limit[k]),
                    json_object_get(refined, of_limit[k]));
  if (limit) return results;
  json_object_update(results, json_object_get(job->summary, "final"));
  json_object_del(results, "iterations");
  add_cycle(arena, job->summary, results);
  return results;
}

static void append_cell(Buffer *out, const json_t *value) {
  if (json_is_string(value))
    buffer_format(out, "%s", text_csv_field(out->arena, json_string_value(value)));
  else if (json_is_number(value))
    buffer_format(out, "%.14g", json_number_value(value));
  else if (json_is_boolean(value))
    buffer_format(out, "%d", json_is_true(value));
  buffer_append(out, ",", 1);
}

static Status write_table(Arena *arena, const Sweep *sweep, json_t *columns) {
  Buffer out = buffer_create(arena);
  json_t *varied = json_object_get(point_of(sweep, 0), "values"), *unused = NULL;
  const char *name = NULL;
  json_object_foreach(varied, name, unused) buffer_format(&out, "%s,", text_csv_field(arena, name));
  buffer_format(&out, "status,");
  json_object_foreach(columns, name, unused) buffer_format(
      &out, "%s,", text_csv_field(arena, json_object_get(varied, name) ? arena_format(arena, "final_%s", name) : name));
  buffer_format(&out, "folder,message\n");
  for (int p = 0; p < sweep->count; p++) {
    const json_t *point = point_of(sweep, p);
    json_object_foreach(varied, name, unused)
        append_cell(&out, json_object_get(json_object_get(point, "values"), name));
    append_cell(&out, json_object_get(point, "status"));
    json_object_foreach(columns, name, unused)
        append_cell(&out, json_object_get(json_object_get(point, "results"), name));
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
    const json_t *value = json_object_get(json_object_get(point_of(sweep, p), "results"), merit);
    if (json_is_number(value) && json_number_value(value) > most) best = p, most = json_number_value(value);
  }
  if (best < 0) return;
  for (int p = 0; p < sweep->count; p++) {
    json_t *results = json_object_get(point_of(sweep, p), "results");
    if (json_object_size(results)) json_object_set_new(results, "best", json_boolean(p == best));
  }
  json_object_set_new(columns, "best", json_true());
  json_object_set_new(sweep->summary, "best",
                      json_pack("{si ss sf sO}", "point", best, "by", merit, "value", most, "values",
                                json_object_get(point_of(sweep, best), "values")));
}

// The tasks of a scheduler gather too, one at a time.
static Status wait_for_turn(Arena *scratch, const char *folder) {
  const char *points = path_join(scratch, folder, "points");
  TRY(folder_create(points));
  for (bool taken = false; !taken;) {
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
    if (sweep->jobs[p]->state == JOB_FAILED || !*json_text_at(point_of(sweep, p), "message")) continue;
    count++;
    first = p;
  }
  if (count)
    json_array_append_new(warnings,
                          json_sprintf("%d of %d points gave warnings; the column \"message\" of sweep.csv has them "
                                       "all. The first is %s. %s",
                                       count, sweep->count, sweep_point_label(arena, sweep, first),
                                       json_text_at(point_of(sweep, first), "message")));
  json_object_set_new(sweep->summary, "warnings", warnings);
}

static Status gather(Arena *scratch, Arena *arena, const char *folder, json_t *summary, Sweep *sweep) {
  TRY(wait_for_turn(scratch, folder));
  TRY(sweep_open(arena, folder, summary, sweep));
  json_t *columns = json_in_arena(scratch, json_object());
  for (int p = 0; p < sweep->count; p++) {
    const Job *job = sweep->jobs[p];
    json_t *results = results_of(scratch, job);
    json_object_update_missing(columns, results);
    json_object_update_new(point_of(sweep, p), json_pack("{ss so ss}", "status", job_state_name(job->state), "results",
                                                         results, "message", message_of(scratch, job)));
  }
  sum_up_warnings(scratch, sweep);
  mark_best(sweep, columns);
  int counts[JOB_STATE_COUNT];
  sweep_tally(scratch, sweep, counts);
  const char *outcome = counts[JOB_FINISHED] == sweep->count ? "finished"
                        : counts[JOB_RUNNING]                ? "running"
                        : counts[JOB_FAILED]                 ? "failed"
                                                             : "stopped";
  json_object_set_new(sweep->summary, "outcome", json_string(outcome));
  TRY(json_file_write(path_join(scratch, folder, "summary.json"), sweep->summary));
  return write_table(scratch, sweep, columns);
}

Status sweep_gather(Arena *arena, const char *folder, json_t *summary, Sweep *sweep) {
  WITH_SCRATCH(gather(scratch, arena, folder, summary, sweep));
}
