// The commands of `ferrogen`.
#include "solver/cli/arguments.h"
#include "solver/cli/runtime.h"
#include "solver/input/schema.h"
#include "solver/input/units.h"
#include "solver/run/report.h"
#include "solver/run/run.h"
#include "solver/run/stop.h"
#include "support/files.h"
#include "support/parallel.h"

#include <string.h>

static Status read_case(Arena *arena, const Arguments *arguments, Case **input) {
  TRY_TOGETHER(MPI_COMM_WORLD,
               case_read(arena, arguments->operand, arguments->overrides, arguments->override_count, input));
  return 0;
}

static const char *output_folder(Arena *arena, const Arguments *arguments) {
  const char *name = path_name(arguments->operand), *dot = strrchr(name, '.');
  if (arguments->values[OPTION_OUTPUT]) return arguments->values[OPTION_OUTPUT];
  return arena_format(arena, "%.*s.run", (int)(dot && dot > name ? (size_t)(dot - name) : strlen(name)), name);
}

static Status command_run(Arena *arena, const Arguments *arguments) {
  RunOptions options = {.folder = output_folder(arena, arguments),
                        .overwrite = arguments->values[OPTION_OVERWRITE] != NULL};
  Case *input = NULL;
  if (arguments->values[OPTION_WALLTIME])
    TRY(units_read_duration(arena, arguments->values[OPTION_WALLTIME], &options.walltime));
  TRY(read_case(arena, arguments, &input));
  return run_case(arena, MPI_COMM_WORLD, input, &options);
}

static Status command_check(Arena *arena, const Arguments *arguments) {
  Case *input = NULL;
  TRY(read_case(arena, arguments, &input));
  return check_case(arena, MPI_COMM_WORLD, input);
}

static Status command_report(Arena *arena, const Arguments *arguments) {
  return report_write(arena, arguments->operand);
}

static Status command_keys(Arena *arena, const Arguments *arguments) {
  (void)arena, (void)arguments;
  schema_print_reference(stdout);
  REQUIRE(fflush(stdout) == 0, IO_FAILED, "cannot write the key reference");
  return 0;
}

enum { RUN_OPTIONS = 1 << OPTION_OUTPUT | 1 << OPTION_SET | 1 << OPTION_WALLTIME | 1 << OPTION_OVERWRITE };

static const Command commands[] = {
    {"run", "CASE", RUN_OPTIONS, true, command_run, "runs a case, or resumes it if it was interrupted"},
    {"check", "CASE", 1 << OPTION_SET, true, command_check,
     "reads case and mesh, and prints size, time scales and warnings"},
    {"report", "DIR", 0, false, command_report, "draws the plots and report.html of a folder of results"},
    {"keys", NULL, 0, false, command_keys, "prints the reference of all keys of a case file"},
};

int main(int count, char **words) {
  Arena *arena = arena_create();
  Arguments arguments;
  Status status = arguments_parse(arena, count, words, commands, COUNT_OF(commands), &arguments);
  if (!status && arguments.command && arguments.command->parallel) {
    stop_listen();
    status = runtime_start(arguments.petsc_count, arguments.petsc);
  }
  Arena *work = arena_create();
  if (!status && arguments.command) status = arguments.command->perform(work, &arguments);
  if (!status) arena_destroy(work); // collective, so not after an error that may be one rank's alone
  const int exit_status = runtime_finish(status);
  arena_destroy(arena);
  return exit_status;
}
