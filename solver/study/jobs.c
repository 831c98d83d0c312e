#include "solver/study/jobs.h"

#include "solver/store/stop.h"
#include "support/files.h"
#include "support/installation.h"
#include "support/text.h"

#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { KILLED = 128, NOT_STARTED = 127 };

static void release_summary(void *job) { json_decref(((Job *)job)->summary); }

Job *job_create(Arena *arena, const char *folder, const char *command) {
  Job *job = NEW(arena, Job, 1);
  *job = (Job){.folder = folder, .command = command};
  arena_defer(arena, release_summary, job);
  job_inspect(job);
  return job;
}

static const char *job_path(Arena *arena, const Job *job, const char *name) {
  return path_join(arena, job->folder, name);
}

void job_inspect(Job *job) {
  Arena *scratch = arena_create();
  const bool held = job->child || folder_is_locked(job_path(scratch, job, "job")) || folder_is_locked(job->folder);
  const json_t *failure = json_in_arena(scratch, json_load_file(job_path(scratch, job, "job/failure.json"), 0, NULL));
  json_decref(job->summary);
  job->summary = json_load_file(job_path(scratch, job, "summary.json"), 0, NULL);
  const bool finished = !strcmp(json_text_at(job->summary, "outcome"), "finished");
  job->state = job->child             ? JOB_RUNNING
               : finished && !failure ? JOB_FINISHED
               : held                 ? JOB_RUNNING
               : failure              ? JOB_FAILED
               : job->summary         ? JOB_STOPPED
                                      : JOB_MISSING;
  job->exit_status = (int)json_number_at(failure, "exit_status");
  snprintf(job->message, sizeof job->message, "%s", json_text_at(failure, "message"));
  arena_destroy(scratch);
}

const char *job_state_name(JobState state) {
  static const char *const names[] = {"missing", "stopped", "running", "failed", "finished"};
  return names[state];
}

double job_share_done(const Job *job) { return job_is_settled(job) ? 1 : json_number_at(job->summary, "share_done"); }

static Status write_input(Arena *scratch, const Job *job, const char *text) {
  TRY(folder_create(job_path(scratch, job, "job")));
  return file_write(job_path(scratch, job, "job/input.cfg"), text, strlen(text));
}

Status job_write_input(const Job *job, const char *text) { WITH_SCRATCH(write_input(scratch, job, text)); }

static Status record_failure(Arena *scratch, Job *job, int exit_status, const char *message) {
  size_t length = strnlen(message, sizeof job->message - 1);
  while (!text_is_utf8(message, length)) length--;
  TRY(folder_create(job_path(scratch, job, "job")));
  TRY(json_file_write(
      job_path(scratch, job, "job/failure.json"),
      json_in_arena(scratch, json_pack("{si ss#}", "exit_status", exit_status, "message", message, (int)length))));
  job->attempted = true;
  job_inspect(job);
  return 0;
}

Status job_record_failure(Job *job, int exit_status, const char *message) {
  WITH_SCRATCH(record_failure(scratch, job, exit_status, message));
}

int available_cores(void) {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

Workers workers_create(Arena *arena, const WorkerOptions *options) {
  return (Workers){arena, *options, .inner_jobs = 1, .running = NEW(arena, Job *, options->jobs)};
}

// Each mpirun gets a temporary folder of its own: one that ends removes the shared one under another that starts.
static void add_launcher(CommandLine *line, const char *launcher, int ranks) {
  static int launches;
  const char *temporary = getenv("TMPDIR");
  if (strstr(launcher, "mpirun") || strstr(launcher, "mpiexec"))
    line->variable = arena_format(line->arena, "OMPI_MCA_orte_top_session_dir=%s/ompi.%d.%d.%d",
                                  temporary ? temporary : "/tmp", (int)getuid(), (int)getpid(), launches++);
  for (const char *at = launcher + strspn(launcher, " "); *at; at += strspn(at, " ")) {
    const char *word = arena_text(line->arena, at, strcspn(at, " ")), *mark = strstr(word, "{ranks}");
    command_add(line,
                mark ? arena_format(line->arena, "%.*s%d%s", (int)(mark - word), word, ranks, mark + strlen("{ranks}"))
                     : word);
    at += strlen(word);
  }
}

static CommandLine command_of(const Workers *workers, const Job *job) {
  const WorkerOptions *options = &workers->options;
  Arena *arena = job->lock;
  CommandLine line = {arena};
  const bool single = !strcmp(job->command, "run");
  if (single && options->ranks > 1) add_launcher(&line, options->launcher, options->ranks);
  const char *folder = path_absolute(arena, job->folder);
  const char *const words[] = {installation_program(arena),
                               job->command,
                               path_join(arena, folder, "job/input.cfg"),
                               "-o",
                               folder,
                               "--no-report",
                               "--jobs",
                               arena_format(arena, "%d", workers->inner_jobs),
                               "--ranks",
                               arena_format(arena, "%d", options->ranks),
                               "--launcher",
                               options->launcher};
  for (int k = 0; k < (single ? 5 : COUNT_OF(words)); k++) command_add(&line, words[k]);
  for (int k = 0; k < options->petsc_count; k++) {
    if (!k) command_add(&line, "--");
    command_add(&line, options->petsc[k]);
  }
  return line;
}

static Status start_locked(Workers *workers, Job *job, const char *text) {
  bool taken = false;
  TRY(folder_create(job_path(job->lock, job, "job")));
  TRY(folder_lock(job->lock, job_path(job->lock, job, "job"), &taken));
  if (!taken || folder_is_locked(job->folder)) return 0;
  if (text) TRY(job_write_input(job, text));
  TRY(file_remove(job_path(job->lock, job, "job/failure.json")));
  const CommandLine line = command_of(workers, job);
  return process_start(&line, job_path(job->lock, job, "job/log.txt"), true, &job->child);
}

Status workers_start(Workers *workers, Job *job, const char *text) {
  job_inspect(job);
  if (job->state == JOB_RUNNING || job->state == JOB_FINISHED) return 0;
  job->lock = arena_create();
  const Status status = start_locked(workers, job, text);
  job->state = JOB_RUNNING;
  job->cancelled = false;
  if (job->child > 0)
    workers->running[workers->busy++] = job;
  else
    arena_destroy(job->lock), job->child = 0;
  return status;
}

void workers_cancel(Job *job) {
  if (job->child && !job->cancelled) kill(job->child, SIGUSR1);
  job->cancelled = true;
}

// The last message that the job printed about itself.
static const char *cause_of_failure(Arena *arena, const Job *job, int exit_status) {
  const char *log = job_path(arena, job, "job/log.txt"), *last = NULL, *mark = "ferrogen: ";
  char *text = NULL;
  size_t length = 0;
  if (exit_status > KILLED) return arena_format(arena, "it was killed by signal %d; see %s", exit_status - KILLED, log);
  if (exit_status == NOT_STARTED) return "it could not be started; is the launcher installed?";
  if (exit_status >= BAD_INPUT && exit_status <= IO_FAILED && !file_read(arena, log, MAX_TEXT_BYTES, &text, &length))
    for (const char *at = strstr(text, mark); at; at = strstr(at + 1, mark)) last = at + strlen(mark);
  return last ? arena_text(arena, last, strcspn(last, "\n"))
              : arena_format(arena, "it ended with status %d; see %s", exit_status, log);
}

// A job that was asked to stop may die of the request while it starts, and mpirun ends with 1 after some signals.
static Status conclude(Job *job, int exit_status) {
  const bool stopped = exit_status == STOPPED_EARLY || (job->cancelled && (exit_status == 1 || exit_status > KILLED));
  const Status status =
      exit_status && !stopped ? job_record_failure(job, exit_status, cause_of_failure(job->lock, job, exit_status)) : 0;
  arena_destroy(job->lock);
  job->child = 0;
  job_inspect(job);
  return status;
}

Status workers_wait(Workers *workers, bool *ended) {
  *ended = false;
  for (int round = 0; round < 20 && !*ended; round++) {
    usleep(5000);
    if (!workers->stop_reason) workers->stop_reason = stop_reason(stop_request(workers->options.walltime));
    for (int k = workers->busy - 1; k >= 0; k--) {
      Job *job = workers->running[k];
      pid_t child = 0;
      int exit_status = 0;
      if (workers->stop_reason) workers_cancel(job);
      TRY(process_wait(job->child, false, &child, &exit_status));
      if (!child) continue;
      workers->running[k] = workers->running[--workers->busy];
      TRY(conclude(job, exit_status));
      *ended = true;
      // Someone else has told the job to stop, as a batch system tells all processes.
      if (exit_status == STOPPED_EARLY && !job->cancelled) workers->stop_reason = "one of its runs was told to stop";
    }
  }
  if (seconds_running() < workers->inspected + 1) return 0;
  workers->inspected = seconds_running();
  for (int k = 0; k < workers->busy; k++) job_inspect(workers->running[k]);
  return 0;
}
