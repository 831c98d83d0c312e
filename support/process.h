// Runs other programs, such as a mesher or the jobs of a study. They get the environment that this program started
// with, free of what MPI has added since, so that they can start MPI themselves.
#pragma once

#include "support/arena.h"

#include <stdbool.h>
#include <sys/types.h>

// Keeps the present environment for the children. Call it before MPI starts.
void process_remember_environment(void);

// Whether this process was started by a launcher, such as mpirun or srun.
bool process_is_launched(void);

// A program, which is looked up in PATH, and its arguments. No shell sees them.
typedef struct {
  Arena *arena;
  int count;
  const char **words;
  const char *variable; // NAME=VALUE, added to the environment unless that has the name; or NULL
} CommandLine;

// Appends a word, without copying it.
void command_add(CommandLine *line, const char *word);

// Starts a child. Its output is appended to the file `log`, and its input is empty; if `log` is NULL it shares ours. A
// child that is `tied` has a process group of its own, and gets SIGTERM if this process dies. A program that cannot be
// found is no failure here: it shows in the exit status.
Status process_start(const CommandLine *line, const char *log, bool tied, pid_t *child);

// Waits for a child to end, or for any if `child` is 0, and sets which has. Unless it is to `block`, it returns at
// once, with `ended` = 0 if none has. The exit status is as in a shell: the child's own, 128 + the signal that ended
// it, or 127 if it could not be started.
Status process_wait(pid_t child, bool block, pid_t *ended, int *exit_status);

// Starts a child that is not tied, and waits for it. An exit status other than 0 is no failure.
Status process_run(const CommandLine *line, const char *log, int *exit_status);
