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

static char **first_environment;

void process_remember_environment(void) {
  size_t count = 0;
  while (environ[count]) count++;
  if (!first_environment && (first_environment = calloc(count + 1, sizeof *first_environment)))
    memcpy(first_environment, environ, count * sizeof *environ);
}

bool process_is_launched(void) {
  return getenv("PMIX_RANK") || getenv("PMI_RANK") || getenv("OMPI_COMM_WORLD_SIZE") || getenv("SLURM_STEP_ID");
}

void command_add(CommandLine *line, const char *word) { APPEND(line->arena, line->words, line->count, word); }

static char **environment_of(const CommandLine *line) {
  char **inherited = first_environment ? first_environment : environ;
  size_t count = 0;
  for (; line->variable && inherited[count]; count++)
    if (!strncmp(inherited[count], line->variable, strcspn(line->variable, "=") + 1)) return inherited;
  if (!line->variable) return inherited;
  char **extended = memcpy(NEW(line->arena, char *, count + 2), inherited, count * sizeof *inherited);
  extended[count] = (char *)line->variable;
  return extended;
}

Status process_start(const CommandLine *line, const char *log, bool tied, pid_t *child) {
  char **words = NEW(line->arena, char *, line->count + 1), **environment = environment_of(line);
  for (int k = 0; k < line->count; k++) words[k] = (char *)line->words[k];
  const int output = log ? open(log, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666) : -1;
  REQUIRE(!log || output >= 0, IO_FAILED, "cannot write %s: %s", log, strerror(errno));
  fflush(NULL);
  const pid_t parent = getpid();
  if ((*child = fork()) == 0) {
    const bool redirected = !log || (dup2(output, STDOUT_FILENO) >= 0 && dup2(output, STDERR_FILENO) >= 0 &&
                                     dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO) >= 0);
    const bool watched = !tied || (setpgid(0, 0) == 0 && prctl(PR_SET_PDEATHSIG, SIGTERM) == 0 && getppid() == parent);
    if (redirected && watched && words[0]) execvpe(words[0], words, environment);
    _exit(127);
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
  *exit_status = WIFSIGNALED(report) ? 128 + WTERMSIG(report) : WEXITSTATUS(report);
  return 0;
}

Status process_run(const CommandLine *line, const char *log, int *exit_status) {
  pid_t child = 0;
  TRY(process_start(line, log, false, &child));
  return process_wait(child, true, &child, exit_status);
}
