// Other programs. They get the environment that this one started with, free of what MPI has added since.
#pragma once

#include "support/arena.h"

#include <stdbool.h>
#include <sys/types.h>

void process_remember_environment(void);
bool process_is_launched(void); // by mpirun or srun

typedef struct {
  Arena *arena;
  int count;
  const char **words;
  const char *variable; // NAME=VALUE, added to the environment unless that has the name; or NULL
} CommandLine;

void command_add(CommandLine *line, const char *word);

// `log` takes the output, or is NULL to share ours. A child that is `tied` gets SIGTERM if this process dies.
Status process_start(const CommandLine *line, const char *log, bool tied, pid_t *child);

// The exit status, or 128 + the signal that ended it; 127 if it could not be started. `child` 0 waits for any.
Status process_wait(pid_t child, bool block, pid_t *ended, int *exit_status);
Status process_run(const CommandLine *line, const char *log, int *exit_status);
