// summary.json, and the lines that end a run.
#include "solver/run/run_state.h"
#include "solver/store/claim.h"
#include "solver/store/stop.h"
#include "support/files.h"
#include "support/parallel.h"
#include "support/text.h"

#include <string.h>

json_t *run_summary(Arena *arena, const Run *run, const char *outcome, const char *message) {
  const Position *position = &run->position;
  const SolverCounts *counts = &position->counts;
  json_t *solver = json_pack("{sI sI sI sI sI sI sI sI si}", "unknowns", (json_int_t)position->unknowns, "steps",
                             (json_int_t)position->step, "rejected_steps", (json_int_t)position->rejected_steps,
                             "iterations", (json_int_t)counts->iterations, "residual_evaluations",
                             (json_int_t)counts->evaluations, "factorizations", (json_int_t)counts->factorizations,
                             "linear_solves", (json_int_t)counts->solves, "schur_iterations",
                             (json_int_t)counts->inner_iterations, "ranks", run->discretization->part->rank_count);
  json_t *timings = json_pack("{sf sf sf sf}", "total", run->earlier_seconds + seconds_running(), "solving",
                              position->solving_seconds, "output", position->output_seconds, "frames_and_checkpoints",
                              position->saving_seconds);
  return json_in_arena(arena, json_pack("{si ss ss ss* sf sf sf sO sO so so so so sf so sO sO sO}", "format",
                                        SUMMARY_FORMAT, "kind", "run", "outcome", outcome, "message", message, "time",
                                        run_time(run), "share_done", run_share_done(run), "return_threshold",
                                        setting_number(case_group(run->input, "output"), "return_threshold", 0),
                                        "final", position->last_row, "cycles", position->cycles, "stages",
                                        describe_stages(run->problem), "device", describe_device(run->discretization),
                                        "solver", solver, "timings", timings, "peak_memory", run->peak_memory,
                                        "versions", describe_versions(arena), "warnings", run->warnings.texts, "case",
                                        run->fingerprint, "earlier_cases", run->earlier_cases));
}

static Status write_summary(Arena *scratch, Run *run, const char *outcome, const char *message) {
  if (message && !text_is_utf8(message, strlen(message))) message = "the message names a file whose name is not UTF-8";
  TRY(measure_peak_memory(run->comm, &run->peak_memory));
  TRY_ON_ROOT(run->comm, json_file_write(path_join(scratch, run->options->folder, "summary.json"),
                                         run_summary(scratch, run, outcome, message)));
  return 0;
}

Status run_write_summary(Run *run, const char *outcome, const char *message) {
  WITH_SCRATCH(write_summary(scratch, run, outcome, message));
}

void run_print_results(Progress *progress, const json_t *summary, const char *folder) {
  Arena *scratch = arena_create();
  const json_t *cycles = json_object_get(summary, "cycles"), *discretization = json_object_get(summary, "device");
  char duration[32];
  progress_say(progress, "Finished at t = %g s after %.0f steps, in %s.", json_number_at(summary, "time"),
               json_number_at(json_object_get(summary, "solver"), "steps"),
               duration_text(json_number_at(json_object_get(summary, "timings"), "total"), duration));
  const char *last =
      json_array_size(cycles) ? cycle_text(scratch, json_array_get(cycles, json_array_size(cycles) - 1)) : "";
  if (*last) progress_say(progress, "In the last cycle, %s.", last);
  if (*last && json_object_get(discretization, "depth"))
    progress_say(progress, "Charges are for a depth of %g m.", json_number_at(discretization, "depth"));
  progress_say(progress, "History:  %s", path_join(scratch, folder, "history.csv"));
  if (json_number_at(discretization, "cells") > 0)
    progress_say(progress, "ParaView: %s", path_absolute(scratch, path_join(scratch, folder, "fields.xdmf")));
  arena_destroy(scratch);
}
