// Gathers summary.json from a run's position; docs/outputs.md lists its members. The closing lines are printed from the
// summary alone, so that a run which is finished already can repeat them.
#include "solver/run/summary.h"

#include "solver/adaptation/survey.h"
#include "solver/model/resolution.h"
#include "solver/run/cycles.h"
#include "solver/store/claim.h"
#include "solver/store/description.h"
#include "solver/store/stop.h"
#include "support/files.h"
#include "support/parallel.h"
#include "support/text_encoding.h"

#include <string.h>

static void set_count(json_t *object, const char *key, double count) {
  json_object_set_new(object, key, json_integer((json_int_t)count));
}

static json_t *describe_solver(const Run *run) {
  const Position *position = &run->position;
  json_t *solver = json_object();
  set_count(solver, "unknowns", position->unknowns);
  set_count(solver, "steps", (double)position->step);
  set_count(solver, "rejected_steps", position->rejected_steps);
  set_count(solver, "iterations", position->counts.iterations);
  set_count(solver, "residual_evaluations", position->counts.evaluations);
  set_count(solver, "factorizations", position->counts.factorizations);
  set_count(solver, "linear_solves", position->counts.solves);
  set_count(solver, "schur_iterations", position->counts.inner_iterations);
  set_count(solver, "ranks", parallel_size(run->comm));
  return solver;
}

static json_t *positive_or_null(double value) { return value > 0 ? json_real(value) : json_null(); }

// The width and the allowed edge are those of the narrowest walls.
static json_t *describe_resolution(const Run *run) {
  const Problem *problem = run->problem;
  const Position *position = &run->position;
  const Region *narrowest = NULL;
  for (const Region *region = problem->regions; region < problem->regions + problem->region_count; region++)
    if (region->has[POLARIZATION] && (!narrowest || region->wall_width < narrowest->wall_width)) narrowest = region;
  if (!narrowest) return json_null();
  const int order = part_order(run->simulation.discretization->part);
  json_t *resolution = json_object();
  json_object_set_new(resolution, "wall_width", json_real(narrowest->wall_width));
  json_object_set_new(resolution, "edge_at_walls", positive_or_null(position->wall_edge));
  json_object_set_new(resolution, "allowed_edge",
                      json_real(resolution_size_for(narrowest, order, resolution_accuracy(problem))));
  json_object_set_new(resolution, "accuracy", positive_or_null(run->input->solver.accuracy));
  json_object_set_new(resolution, "adapts", json_boolean(run->input->mesh.adapt));
  set_count(resolution, "mesh_changes", position->mesh_changes);
  set_count(resolution, "most_unknowns", fmax(position->most_unknowns, position->unknowns));
  return resolution;
}

static json_t *describe_timings(const Run *run) {
  json_t *timings = json_object();
  json_object_set_new(timings, "total", json_real(run->earlier_seconds + seconds_running()));
  json_object_set_new(timings, "solving", json_real(run->position.solving_seconds));
  json_object_set_new(timings, "output", json_real(run->position.output_seconds));
  json_object_set_new(timings, "frames_and_checkpoints", json_real(run->position.saving_seconds));
  return timings;
}

json_t *summary_create(Arena *arena, const Run *run, Outcome outcome, const char *message) {
  static const char *const outcomes[] = {
      [RUN_RUNNING] = "running", [RUN_FINISHED] = "finished", [RUN_STOPPED] = "stopped", [RUN_FAILED] = "failed"};
  json_t *summary = json_in_arena(arena, json_object());
  json_object_set_new(summary, "format", json_integer(SUMMARY_FORMAT));
  json_object_set_new(summary, "kind", json_string("run"));
  json_object_set_new(summary, "outcome", json_string(outcomes[outcome]));
  if (message) json_object_set_new(summary, "message", json_string(message));
  json_object_set_new(summary, "time", json_real(run_time(run)));
  json_object_set_new(summary, "share_done", json_real(position_share_done(&run->position, run->problem)));
  json_object_set_new(summary, "return_threshold", json_real(run->input->output.return_threshold));
  json_object_set(summary, "final", run->position.last_row);
  json_object_set(summary, "cycles", run->position.cycles);
  json_object_set_new(summary, "stages", describe_stages(run->problem));
  json_object_set_new(summary, "device", describe_device(run->simulation.discretization));
  json_object_set_new(summary, "solver", describe_solver(run));
  if (walls_can_move(run->problem)) json_object_set_new(summary, "resolution", describe_resolution(run));
  json_object_set_new(summary, "timings", describe_timings(run));
  json_object_set_new(summary, "peak_memory", json_real(run->peak_memory));
  json_object_set_new(summary, "versions", describe_versions(arena));
  json_object_set(summary, "warnings", run->warnings.texts);
  json_object_set(summary, "case", run->fingerprint);
  json_object_set(summary, "earlier_cases", run->earlier_cases);
  return summary;
}

static Status write_summary(Arena *scratch, Run *run, Outcome outcome, const char *message) {
  if (message && !text_is_utf8(message, strlen(message))) message = "the message names a file whose name is not UTF-8";
  TRY(measure_peak_memory(run->comm, &run->peak_memory));
  const char *path = path_join(scratch, run->options->folder, "summary.json");
  TRY_ON_ROOT(run->comm, json_file_write(path, summary_create(scratch, run, outcome, message)));
  return 0;
}

Status summary_write(Run *run, Outcome outcome, const char *message) {
  WITH_SCRATCH(write_summary(scratch, run, outcome, message));
}

static void print_last_cycle(Arena *scratch, Progress *progress, const json_t *summary) {
  const json_t *cycles = json_object_get(summary, "cycles");
  const json_t *depth = json_object_get(json_object_get(summary, "device"), "depth");
  if (!json_array_size(cycles)) return;
  const char *text = cycle_text(scratch, json_array_get(cycles, json_array_size(cycles) - 1));
  if (!*text) return;
  progress_say(progress, "In the last cycle, %s.", text);
  if (depth) progress_say(progress, "Charges are for a depth of %g m.", json_number_value(depth));
}

void summary_print(Progress *progress, const json_t *summary, const char *folder) {
  Arena *scratch = arena_create();
  char duration[DURATION_TEXT_SIZE];
  progress_say(progress, "Finished at t = %g s after %.0f steps, in %s.", json_number_at(summary, "time"),
               json_number_at(json_object_get(summary, "solver"), "steps"),
               duration_text(json_number_at(json_object_get(summary, "timings"), "total"), duration));
  print_last_cycle(scratch, progress, summary);
  progress_say(progress, "History:  %s", path_join(scratch, folder, "history.csv"));
  if (json_number_at(json_object_get(summary, "device"), "cells") > 0)
    progress_say(progress, "ParaView: %s", path_absolute(scratch, path_join(scratch, folder, "fields.xdmf")));
  arena_destroy(scratch);
}
