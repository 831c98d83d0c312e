// A job is one `ferrogen run` or `ferrogen limit` in a process and a folder of its own, so that its failure is its own.
// The subfolder job/ holds its input, its log, a lock, and how it ended if it failed. All that is known about a job
// is on disk, whoever runs it.
#pragma once

#include "support/json.h"
#include "support/process.h"

typedef enum { JOB_MISSING, JOB_STOPPED, JOB_RUNNING, JOB_FAILED, JOB_FINISHED, JOB_STATE_COUNT } JobState;

typedef struct {
  const char *folder, *command;
  JobState state;
  int exit_status; // of a failed job
  char message[512];
  json_t *summary; // NULL if it has none
  pid_t child;     // while this process runs it
  Arena *lock;
  bool attempted, cancelled; // by this process
} Job;

Job *job_create(Arena *arena, const char *folder, const char *command);
void job_inspect(Job *job); // reads its state from its folder
const char *job_state_name(JobState state);
double job_share_done(const Job *job);
Status job_write_input(const Job *job, const char *text);
Status job_record_failure(Job *job, int exit_status, const char *message);

// A job is settled when it has finished, or has failed in this process: failures of earlier ones are tried again.
static inline bool job_is_settled(const Job *job) {
  return job->state == JOB_FINISHED || (job->state == JOB_FAILED && job->attempted);
}

typedef struct {
  int jobs, ranks;      // at a time, and per job
  const char *launcher; // its words, with {ranks}; used for more than one rank
  double walltime;
  int petsc_count;
  char *const *petsc;
} WorkerOptions;

typedef struct {
  Arena *arena;
  WorkerOptions options;
  int inner_jobs; // of each limit search
  int busy;
  Job **running;
  const char *stop_reason;
  double inspected;
} Workers;

Workers workers_create(Arena *arena, const WorkerOptions *options);
static inline bool workers_have_room(const Workers *workers) {
  return !workers->stop_reason && workers->busy < workers->options.jobs;
}

// Starts a job from its input, or from `text` if that is given. A job that another process has is left to that.
Status workers_start(Workers *workers, Job *job, const char *text);
void workers_cancel(Job *job); // it stops with a checkpoint

// Waits a moment for a job to end, and passes a request to stop on to all.
Status workers_wait(Workers *workers, bool *ended);

int available_cores(void);
