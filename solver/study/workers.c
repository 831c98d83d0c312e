// Starts each job as this very program, while holding the job's lock, and polls the children. A job that ends badly
// cannot be relied on to say so, so its parent records the failure, with the last message from its log.
#include "solver/study/workers.h"

#include "solver/store/stop.h"
#include "support/files.h"
#include "support/installation.h"
#include "support/process.h"
#include "support/text_encoding.h"

#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// Exit statuses as process_wait() gives them. That of a killed child is KILLED plus the signal.
enum { KILLED = 128, NOT_STARTED = 127 };

// A wait lasts up to a tenth of a second, so that the progress is shown smoothly and a free core is soon used again.
enum { POLL_MICROSECONDS = 5000, POLLS_PER_WAIT = 20 };
static const double INSPECTION_INTERVAL = 1; // s between readings of the running jobs' summaries

int available_cores(void) {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

Workers workers_create(Arena *arena, const WorkerOptions *options) {
  return (Workers){.options = *options, .inner_jobs = 1, .running = NEW(arena, Job *, options->jobs)};
}

// Each mpirun gets a temporary folder of its own: one that ends removes the shared one under another that starts.
static const char *own_session_folder(Arena *arena) {
  static int launches;
  const char *temporary = getenv("TMPDIR");
  const char *variable = arena_format(arena, "OMPI_MCA_orte_top_session_dir=%s/ompi.%d.%d.%d",
                                      temporary ? temporary : "/tmp", (int)getuid(), (int)getpid(), launches);
  launches++;
  return variable;
}

static const char *fill_in_ranks(Arena *arena, const char *word, int ranks) {
  const char *mark = strstr(word, "{ranks}");
  return mark ? arena_format(arena, "%.*s%d%s", (int)(mark - word), word, ranks, mark + strlen("{ranks}")) : word;
}

static void add_launcher(CommandLine *line, const char *launcher, int ranks) {
  if (strstr(launcher, "mpirun") || strstr(launcher, "mpiexec")) line->variable = own_session_folder(line->arena);
  for (const char *at = launcher + strspn(launcher, " "); *at; at += strspn(at, " ")) {
    const char *word = arena_text(line->arena, at, strcspn(at, " "));
    command_add(line, fill_in_ranks(line->arena, word, ranks));
    at += strlen(word);
  }
}

static void add_option(CommandLine *line, const char *name, const char *value) {
  command_add(line, name);
  command_add(line, value);
}

// A run goes under the launcher. A search is one process, which launches its own runs.
static CommandLine command_of(const Workers *workers, const Job *job) {
  const WorkerOptions *options = &workers->options;
  Arena *arena = job->lock;
  const bool is_run = !strcmp(job->command, "run");
  const char *folder = path_absolute(arena, job->folder);
  CommandLine line = {.arena = arena};
  if (is_run && options->ranks > 1) add_launcher(&line, options->launcher, options->ranks);
  command_add(&line, installation_program(arena));
  command_add(&line, job->command);
  command_add(&line, path_join(arena, folder, JOB_INPUT));
  add_option(&line, "-o", folder);
  if (!is_run) {
    command_add(&line, "--no-report");
    add_option(&line, "--jobs", arena_format(arena, "%d", workers->inner_jobs));
    add_option(&line, "--ranks", arena_format(arena, "%d", options->ranks));
    add_option(&line, "--launcher", options->launcher);
  }
  if (options->petsc_count > 0) command_add(&line, "--");
  for (int k = 0; k < options->petsc_count; k++) command_add(&line, options->petsc[k]);
  return line;
}

// Starts no child if another process has the job's lock, or that of its results.
static Status lock_and_start(Workers *workers, Job *job, const char *text) {
  Arena *arena = job->lock;
  bool taken = false;
  TRY(folder_create(job_path(arena, job, JOB_SUBFOLDER)));
  TRY(folder_lock(arena, job_path(arena, job, JOB_SUBFOLDER), &taken));
  if (!taken || folder_is_locked(job->folder)) return 0;
  if (text) TRY(job_write_input(job, text));
  TRY(file_remove(job_path(arena, job, JOB_FAILURE)));
  const CommandLine line = command_of(workers, job);
  return process_start(&line, job_path(arena, job, JOB_LOG), true, &job->child);
}

static void release_job(Job *job) {
  arena_destroy(job->lock);
  job->lock = NULL;
  job->child = 0;
}

Status workers_start(Workers *workers, Job *job, const char *text) {
  job_inspect(job);
  if (job->state == JOB_RUNNING || job->state == JOB_FINISHED) return 0;
  job->lock = arena_create();
  const Status status = lock_and_start(workers, job, text);
  job->state = JOB_RUNNING;
  job->cancelled = false;
  if (job->child > 0) {
    workers->running[workers->busy] = job;
    workers->busy++;
  } else {
    release_job(job);
  }
  return status;
}

void workers_cancel(Job *job) {
  if (job->child && !job->cancelled) kill(job->child, SIGUSR1);
  job->cancelled = true;
}

// The line with which the program last told why it failed, or NULL.
static const char *last_message(Arena *arena, const char *log) {
  static const char mark[] = "ferrogen: ";
  char *text = NULL;
  size_t length = 0;
  if (file_read(arena, log, MAX_TEXT_BYTES, &text, &length)) return NULL;
  const char *last = NULL;
  for (const char *at = strstr(text, mark); at; at = strstr(at + 1, mark)) last = at + strlen(mark);
  return last ? arena_text(arena, last, strcspn(last, "\n")) : NULL;
}

static const char *cause_of_failure(Arena *arena, const Job *job, int exit_status) {
  const char *log = job_path(arena, job, JOB_LOG);
  if (exit_status > KILLED) return arena_format(arena, "it was killed by signal %d; see %s", exit_status - KILLED, log);
  if (exit_status == NOT_STARTED) return "it could not be started; is the launcher installed?";
  const bool is_our_status = exit_status == BAD_INPUT || exit_status == SOLVER_FAILED || exit_status == IO_FAILED;
  const char *message = is_our_status ? last_message(arena, log) : NULL;
  return message ? message : arena_format(arena, "it ended with status %d; see %s", exit_status, log);
}

// A job that was asked to stop may die of the request while it starts, and mpirun ends with 1 after some signals.
static bool has_failed(const Job *job, int exit_status) {
  if (exit_status == 0 || exit_status == STOPPED_EARLY) return false;
  return !job->cancelled || (exit_status != 1 && exit_status <= KILLED);
}

static Status end_job(Job *job, int exit_status) {
  Status status = 0;
  if (has_failed(job, exit_status))
    status = job_record_failure(job, exit_status, cause_of_failure(job->lock, job, exit_status));
  release_job(job);
  job_inspect(job);
  return status;
}

static Status poll_jobs(Workers *workers, bool *ended) {
  if (!workers->stop_reason) workers->stop_reason = stop_reason(stop_request(workers->options.walltime));
  for (int k = workers->busy - 1; k >= 0; k--) {
    Job *job = workers->running[k];
    if (workers->stop_reason) workers_cancel(job);
    pid_t child = 0;
    int exit_status = 0;
    TRY(process_wait(job->child, false, &child, &exit_status));
    if (!child) continue;
    workers->busy--;
    workers->running[k] = workers->running[workers->busy];
    TRY(end_job(job, exit_status));
    *ended = true;
    // Someone else has told the job to stop, as a batch system tells all processes.
    if (exit_status == STOPPED_EARLY && !job->cancelled) workers->stop_reason = "one of its runs was told to stop";
  }
  return 0;
}

Status workers_wait(Workers *workers, bool *ended) {
  *ended = false;
  for (int poll = 0; poll < POLLS_PER_WAIT && !*ended; poll++) {
    usleep(POLL_MICROSECONDS);
    TRY(poll_jobs(workers, ended));
  }
  if (seconds_running() < workers->inspected + INSPECTION_INTERVAL) return 0;
  workers->inspected = seconds_running();
  for (int k = 0; k < workers->busy; k++) job_inspect(workers->running[k]);
  return 0;
}
