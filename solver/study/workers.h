// Runs jobs as children of this process, a limited number at a time.
#pragma once

#include "solver/study/jobs.h"

typedef struct {
  int jobs;             // at a time
  int ranks;            // per run
  const char *launcher; // its words, with {ranks}; used for more than one rank
  double walltime;      // in s since the program began, after which all jobs are stopped; 0 for none
  int petsc_count;
  char *const *petsc; // options that each job gets
} WorkerOptions;

typedef struct {
  WorkerOptions options;
  int inner_jobs; // at a time, within each job that is a limit search
  int busy;       // the number of jobs in `running`
  Job **running;
  const char *stop_reason; // why no more are started, or NULL
  double inspected;        // when the running jobs were last looked at, in s since the program began
} Workers;

Workers workers_create(Arena *arena, const WorkerOptions *options);

static inline bool workers_have_room(const Workers *workers) {
  return !workers->stop_reason && workers->busy < workers->options.jobs;
}

// Starts or resumes a job from its input, or from `text` if that is given. There must be room. A job that is finished,
// or that another process has, is left alone.
Status workers_start(Workers *workers, Job *job, const char *text);

// Asks a job of this process to stop with a checkpoint.
void workers_cancel(Job *job);

// Waits a moment for a job to end, and says whether one has. A job's failure is recorded in the job, and is none of
// this call. Passes a request to stop on to all jobs.
Status workers_wait(Workers *workers, bool *ended);

// Whether a single job is worth more waiting: it is not settled, and it still runs or may be started.
static inline bool workers_await(const Workers *workers, const Job *job) {
  return !job_is_settled(job) && (job->child || !workers->stop_reason);
}

// Those on which this process may run.
int available_cores(void);
