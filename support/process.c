// Children are started by fork and exec. This process may have threads, so the child allocates nothing between the two:
// its words and its environment are prepared before.
#include "support/process.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

// The shell's conventions for an exit status.
enum { EXIT_NOT_STARTED = 127, EXIT_SIGNAL_BASE = 128 };

static char **first_environment; // NULL until it is remembered

static size_t count_variables(char *const *environment) {
  size_t count = 0;
  while (environment[count]) count++;
  return count;
}

void process_remember_environment(void) {
  if (first_environment) return;
  const size_t count = count_variables(environ);
  first_environment = calloc(count + 1, sizeof *first_environment);
  if (first_environment) memcpy(first_environment, environ, count * sizeof *environ);
}

bool process_is_launched(void) {
  return getenv("PMIX_RANK") || getenv("PMI_RANK") || getenv("OMPI_COMM_WORLD_SIZE") || getenv("SLURM_STEP_ID");
}

void command_add(CommandLine *line, const char *word) { APPEND(line->arena, line->words, line->count, word); }

static char **environment_of(const CommandLine *line) {
  char **inherited = first_environment ? first_environment : environ;
  if (!line->variable) return inherited;
  const size_t count = count_variables(inherited);
  const size_t name_length = strcspn(line->variable, "=") + 1; // with the =
  for (size_t k = 0; k < count; k++)
    if (!strncmp(inherited[k], line->variable, name_length)) return inherited;
  char **extended = NEW(line->arena, char *, count + 2);
  memcpy(extended, inherited, count * sizeof *inherited);
  extended[count] = (char *)line->variable;
  return extended;
}

// In the child: writes to `output`, and reads nothing.
static bool redirect_streams(int output) {
  if (dup2(output, STDOUT_FILENO) < 0 || dup2(output, STDERR_FILENO) < 0) return false;
  const int nothing = open("/dev/null", O_RDONLY | O_CLOEXEC);
  return nothing >= 0 && dup2(nothing, STDIN_FILENO) >= 0;
}

// In the child. The last test finds a parent that died before the signal was asked for.
static bool tie_to_parent(pid_t parent) {
  return setpgid(0, 0) == 0 && prctl(PR_SET_PDEATHSIG, SIGTERM) == 0 && getppid() == parent;
}

Status process_start(const CommandLine *line, const char *log, bool tied, pid_t *child) {
  char **environment = environment_of(line);
  char **words = NEW(line->arena, char *, line->count + 1);
  for (int k = 0; k < line->count; k++) words[k] = (char *)line->words[k];
  const int output = log ? open(log, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666) : -1;
  REQUIRE(!log || output >= 0, IO_FAILED, "cannot write %s: %s", log, strerror(errno));
  fflush(NULL); // so that what we have printed comes before the child's output
  const pid_t parent = getpid();
  *child = fork();
  if (*child == 0) {
    if (log && !redirect_streams(output)) _exit(EXIT_NOT_STARTED);
    if (tied && !tie_to_parent(parent)) _exit(EXIT_NOT_STARTED);
    if (words[0]) execvpe(words[0], words, environment);
    _exit(EXIT_NOT_STARTED);
  }
  const int cause = errno;
  if (log) close(output);
  REQUIRE(*child > 0, IO_FAILED, "cannot start %s: %s", words[0], strerror(cause));
  return 0;
}

Status process_wait(pid_t child, bool block, pid_t *ended, int *exit_status) {
  int report = 0;
  do *ended = waitpid(child ? child : -1, &report, block ? 0 : WNOHANG);
  while (*ended < 0 && errno == EINTR);
  REQUIRE(*ended >= 0, IO_FAILED, "cannot wait for a process: %s", strerror(errno));
  *exit_status = WIFSIGNALED(report) ? EXIT_SIGNAL_BASE + WTERMSIG(report) : WEXITSTATUS(report);
  return 0;
}

Status process_run(const CommandLine *line, const char *log, int *exit_status) {
  pid_t child = 0;
  TRY(process_start(line, log, false, &child));
  return process_wait(child, true, &child, exit_status);
}
