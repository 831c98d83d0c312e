// A job is one `ferrogen run` or `ferrogen limit` in a process and a folder of its own, so that its failure is its own.
// All that is known about a job is on disk, whoever runs it. Its subfolder job/ holds its lock and the files below.
#pragma once

#include "support/json.h"

#include <stdbool.h>
#include <sys/types.h>

#define JOB_SUBFOLDER "job"
#define JOB_INPUT JOB_SUBFOLDER "/input.cfg"      // its case
#define JOB_LOG JOB_SUBFOLDER "/log.txt"          // all that it has printed
#define JOB_FAILURE JOB_SUBFOLDER "/failure.json" // how it ended, if it failed

typedef enum {
  JOB_MISSING, // it has not begun
  JOB_STOPPED, // it has begun, and can be resumed
  JOB_RUNNING, // under this process or another
  JOB_FAILED,
  JOB_FINISHED,
  JOB_STATE_COUNT
} JobState;

typedef struct {
  const char *folder;
  const char *command; // "run" or "limit"

  // As job_inspect() last found them.
  JobState state;
  json_t *summary;   // NULL if it has none
  int exit_status;   // of a failed job
  char message[512]; // likewise

  // What this process does with it.
  pid_t child;    // while it runs the job; else 0
  Arena *lock;    // holds the job's lock for that long
  bool attempted; // it has seen the job fail
  bool cancelled; // it has asked the job to stop
} Job;

// Looks into the folder, which need not exist, and writes nothing. The texts are not copied.
Job *job_create(Arena *arena, const char *folder, const char *command);

// Reads its state from its folder anew. The summary from before is released.
void job_inspect(Job *job);

// Of a file in its folder.
const char *job_path(Arena *arena, const Job *job, const char *name);

const char *job_state_name(JobState state);

// A job is settled when it has finished, or has failed in this process: failures of earlier ones are tried again.
static inline bool job_is_settled(const Job *job) {
  return job->state == JOB_FINISHED || (job->state == JOB_FAILED && job->attempted);
}

// From 0 to 1.
double job_share_done(const Job *job);

// Both create the folder if need be. The second settles the job.
Status job_write_input(const Job *job, const char *text);
Status job_record_failure(Job *job, int exit_status, const char *message);
