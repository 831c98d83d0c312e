// `ferrogen status`: how far a run, a limit search or a sweep has come. It only reads.
#include "solver/study/sweep.h"
#include "support/files.h"

#include <stdio.h>
#include <string.h>

static void print_job(const Job *job, const char *label) {
  const bool begun = job->state == JOB_RUNNING || job->state == JOB_STOPPED;
  const char *message =
      job->state == JOB_FAILED ? job->message : json_text_at(json_object_get(job->summary, "limit"), "statement");
  printf("%-8s ", job_state_name(job->state));
  if (begun)
    printf("%3.0f %%  ", 100 * job_share_done(job));
  else
    printf("       ");
  printf("%s%s%s\n", label, *message && !begun ? ": " : "", begun ? "" : message);
}

Status print_status(Arena *arena, const char *folder) {
  Job *whole = job_create(arena, folder, "");
  REQUIRE(whole->summary, BAD_INPUT, "%s is not a folder of results: it has no summary.json", folder);
  const json_t *trials = json_object_get(whole->summary, "trials");
  if (!strcmp(json_text_at(whole->summary, "kind"), "sweep")) {
    Sweep sweep;
    int counts[JOB_STATE_COUNT];
    TRY(sweep_open(arena, folder, whole->summary, &sweep));
    for (int p = 0; p < sweep.count; p++) print_job(sweep.jobs[p], sweep_point_label(arena, &sweep, p));
    printf("%s.\n", sweep_tally(arena, &sweep, counts));
    return 0;
  }
  for (size_t k = 0; k < json_array_size(trials); k++) {
    const json_t *trial = json_array_get(trials, k);
    print_job(job_create(arena, path_join(arena, folder, json_text_at(trial, "folder")), ""),
              arena_format(arena, "%s = %s  %s", json_text_at(whole->summary, "parameter"), json_text_at(trial, "text"),
                           json_text_at(trial, "class")));
  }
  if (whole->state == JOB_STOPPED && !strcmp(json_text_at(whole->summary, "outcome"), "failed")) {
    whole->state = JOB_FAILED;
    snprintf(whole->message, sizeof whole->message, "%s", json_text_at(whole->summary, "message"));
  }
  print_job(whole, folder);
  return 0;
}
