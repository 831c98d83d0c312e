// Reads a job's state from its folder: from its summary, its locks and the record of its failure.
#include "solver/study/jobs.h"

#include "support/files.h"
#include "support/publication.h"
#include "support/text_encoding.h"

#include <stdio.h>
#include <string.h>

static void release_summary(void *job) { json_decref(((Job *)job)->summary); }

Job *job_create(Arena *arena, const char *folder, const char *command) {
  Job *job = NEW(arena, Job, 1);
  *job = (Job){.folder = folder, .command = command};
  arena_defer(arena, release_summary, job);
  job_inspect(job);
  return job;
}

const char *job_path(Arena *arena, const Job *job, const char *name) { return path_join(arena, job->folder, name); }

// A lock keeps an old failure from counting while another process tries the job again.
static JobState find_state(const Job *job, bool is_locked, bool has_failed) {
  if (job->child) return JOB_RUNNING;
  if (!has_failed && !strcmp(json_text_at(job->summary, "outcome"), "finished")) return JOB_FINISHED;
  if (is_locked) return JOB_RUNNING;
  if (has_failed) return JOB_FAILED;
  return job->summary ? JOB_STOPPED : JOB_MISSING;
}

// The locks are looked at first, so that a job which ends meanwhile is not taken for stopped.
void job_inspect(Job *job) {
  Arena *scratch = arena_create();
  const bool is_locked =
      job->child || folder_is_locked(job_path(scratch, job, JOB_SUBFOLDER)) || folder_is_locked(job->folder);
  const json_t *failure = json_in_arena(scratch, json_load_file(job_path(scratch, job, JOB_FAILURE), 0, NULL));
  json_decref(job->summary);
  job->summary = json_load_file(job_path(scratch, job, "summary.json"), 0, NULL);
  job->state = find_state(job, is_locked, failure != NULL);
  job->exit_status = (int)json_number_at(failure, "exit_status");
  snprintf(job->message, sizeof job->message, "%s", json_text_at(failure, "message"));
  arena_destroy(scratch);
}

const char *job_state_name(JobState state) {
  static const char *const names[] = {[JOB_MISSING] = "missing",
                                      [JOB_STOPPED] = "stopped",
                                      [JOB_RUNNING] = "running",
                                      [JOB_FAILED] = "failed",
                                      [JOB_FINISHED] = "finished"};
  return names[state];
}

double job_share_done(const Job *job) { return job_is_settled(job) ? 1 : json_number_at(job->summary, "share_done"); }

static Status write_input(Arena *scratch, const Job *job, const char *text) {
  TRY(folder_create(job_path(scratch, job, JOB_SUBFOLDER)));
  return file_write(job_path(scratch, job, JOB_INPUT), text, strlen(text));
}

Status job_write_input(const Job *job, const char *text) { WITH_SCRATCH(write_input(scratch, job, text)); }

static Status record_failure(Arena *scratch, Job *job, int exit_status, const char *message) {
  size_t length = strnlen(message, sizeof job->message - 1);
  while (!text_is_utf8(message, length)) length--; // JSON cannot hold a character that is cut in two
  const json_t *failure =
      json_in_arena(scratch, json_pack("{si ss#}", "exit_status", exit_status, "message", message, (int)length));
  TRY(folder_create(job_path(scratch, job, JOB_SUBFOLDER)));
  TRY(json_file_write(job_path(scratch, job, JOB_FAILURE), failure));
  job->attempted = true;
  job_inspect(job);
  return 0;
}

Status job_record_failure(Job *job, int exit_status, const char *message) {
  WITH_SCRATCH(record_failure(scratch, job, exit_status, message));
}
