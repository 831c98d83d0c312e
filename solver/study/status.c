// Shows any folder of results as a job, since a job's state is read from its folder alone.
#include "solver/study/status.h"

#include "solver/study/gather.h"
#include "solver/study/limit_summary.h"
#include "support/files.h"

#include <stdio.h>
#include <string.h>

// With how far it has come, why it has failed, or the limit that it has found.
static void print_job(Arena *arena, const Job *job, const char *label) {
  printf("%-8s ", job_state_name(job->state));
  if (job->state == JOB_RUNNING || job->state == JOB_STOPPED) {
    printf("%3.0f %%  %s\n", 100 * job_share_done(job), label);
    return;
  }
  const char *message = job->state == JOB_FAILED ? job->message : search_statement(arena, job->summary);
  printf("       %s%s%s\n", label, *message ? ": " : "", message);
}

static Status print_sweep(Arena *arena, const char *folder, json_t *summary) {
  Sweep sweep;
  TRY(sweep_open(arena, folder, summary, &sweep));
  for (int p = 0; p < sweep.count; p++) print_job(arena, sweep.jobs[p], sweep_point_label(arena, &sweep, p));
  printf("%s.\n", sweep_tally(arena, &sweep));
  return 0;
}

// Only a search has any.
static void print_trials(Arena *arena, const char *folder, const json_t *summary) {
  const json_t *trials = json_object_get(summary, "trials");
  const double accuracy = json_number_at(summary, "accuracy");
  const char *resolution = accuracy > 0 ? arena_format(arena, " at an accuracy of %.3g %%", 100 * accuracy) : "";
  for (size_t k = 0; k < json_array_size(trials); k++) {
    const json_t *trial = json_array_get(trials, k);
    const Job *job = job_create(arena, path_join(arena, folder, json_text_at(trial, "folder")), "run");
    print_job(arena, job,
              arena_format(arena, "%s = %s%s  %s", json_text_at(summary, "parameter"), json_text_at(trial, "text"),
                           resolution, json_text_at(trial, "class")));
  }
}

Status print_status(Arena *arena, const char *folder) {
  Job *whole = job_create(arena, folder, "");
  REQUIRE(whole->summary, BAD_INPUT, "%s is not a folder of results: it has no summary.json", folder);
  if (!strcmp(json_text_at(whole->summary, "kind"), "sweep")) return print_sweep(arena, folder, whole->summary);
  print_trials(arena, folder, whole->summary);
  if (json_object_get(json_object_get(whole->summary, "limit"), "uncertainty")) {
    const Job *sharper = job_create(arena, path_join(arena, folder, SHARPER_FOLDER), "");
    print_trials(arena, sharper->folder, sharper->summary);
  }
  // What no study has started has no record of its failure but in its summary.
  if (whole->state == JOB_STOPPED && !strcmp(json_text_at(whole->summary, "outcome"), "failed")) {
    whole->state = JOB_FAILED;
    snprintf(whole->message, sizeof whole->message, "%s", json_text_at(whole->summary, "message"));
  }
  print_job(arena, whole, folder);
  return 0;
}
