// The program `ferrogen`: finds the command, starts MPI and PETSc if that needs them, performs it, and ends with its
// status.
#include "solver/cli/arguments.h"
#include "solver/cli/command_table.h"
#include "solver/cli/runtime.h"
#include "solver/store/stop.h"

#include <stdio.h>

static Status perform(Arena *work, const Arguments *arguments) {
  const Command *command = arguments->command;
  if (command->parallel) {
    stop_listen();
    TRY(runtime_start(arguments->petsc_count, arguments->petsc));
  }
  TRY(command->perform(work, arguments));
  // What the serial commands print is their result. A full log file must not spoil that of a run.
  if (!command->parallel)
    REQUIRE(fflush(stdout) == 0 && !ferror(stdout), IO_FAILED, "cannot write to the standard output");
  return 0;
}

int main(int count, char **words) {
  Arena *arena = arena_create(); // for the arguments, which PETSc keeps until it ends
  Arena *work = arena_create();
  int command_count = 0;
  const Command *commands = command_table(&command_count);
  Arguments arguments;
  Status status = arguments_parse(arena, count, words, commands, command_count, &arguments);
  if (!status && arguments.command) status = perform(work, &arguments);
  if (!status) arena_destroy(work); // collective, so not after an error that may be one rank's alone
  const int exit_status = runtime_finish(status);
  arena_destroy(arena);
  return exit_status;
}
