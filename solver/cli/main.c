// The commands of `ferrogen`.
#include "solver/cli/arguments.h"
#include "solver/cli/examples.h"
#include "solver/cli/materials.h"
#include "solver/cli/runtime.h"
#include "solver/cli/usage.h"
#include "solver/fit/fit.h"
#include "solver/input/schema.h"
#include "solver/input/units.h"
#include "solver/run/run.h"
#include "solver/small_signal/analysis/reduce.h"
#include "solver/store/report.h"
#include "solver/store/stop.h"
#include "solver/study/limit.h"
#include "solver/study/scheduler.h"
#include "solver/study/status.h"
#include "solver/study/sweep.h"
#include "support/files.h"
#include "support/parallel.h"
#include "support/text.h"

#include <string.h>

static Status read_case(Arena *arena, const Arguments *arguments, Case **input) {
  TRY_TOGETHER(MPI_COMM_WORLD,
               case_read(arena, arguments->operand, arguments->overrides, arguments->override_count, input));
  return 0;
}

static const char *output_folder(Arena *arena, const Arguments *arguments) {
  const char *name = path_name(arguments->operand), *dot = strrchr(name, '.');
  if (arguments->values[OPTION_OUTPUT]) return arguments->values[OPTION_OUTPUT];
  return arena_format(arena, "%.*s.%s", (int)(dot && dot > name ? (size_t)(dot - name) : strlen(name)), name,
                      arguments->command->name);
}

static Status read_walltime(Arena *arena, const Arguments *arguments, double *walltime) {
  return arguments->values[OPTION_WALLTIME] ? units_read_duration(arena, arguments->values[OPTION_WALLTIME], walltime)
                                            : 0;
}

static Status read_count(const Arguments *arguments, Option option, int *count) {
  const char *text = arguments->values[option];
  double number = 0;
  REQUIRE(!text || (!*text_number(text, &number) && number >= 1 && number <= 1e6 && number == floor(number)), BAD_INPUT,
          "\"%s\" is not a whole number from 1 to a million", text);
  *count = (int)number;
  return 0;
}

static Status command_run(Arena *arena, const Arguments *arguments) {
  RunOptions options = {.folder = output_folder(arena, arguments),
                        .overwrite = arguments->values[OPTION_OVERWRITE] != NULL};
  Case *input = NULL;
  TRY(read_walltime(arena, arguments, &options.walltime));
  TRY(read_case(arena, arguments, &input));
  return run_case(arena, MPI_COMM_WORLD, input, &options);
}

static Status draw_report(Arena *arena, const Arguments *arguments, const char *folder) {
  if (!arguments->values[OPTION_NO_REPORT] && parallel_rank(MPI_COMM_WORLD) == 0 &&
      (fflush(stdout), report_write(arena, folder)))
    printf("Warning: %s.\n", status_message());
  return 0;
}

static Status command_reduce(Arena *arena, const Arguments *arguments) {
  const RunOptions options = {output_folder(arena, arguments),
                              .overwrite = arguments->values[OPTION_OVERWRITE] != NULL};
  Setting *typed = NULL;
  TRY_TOGETHER(MPI_COMM_WORLD,
               case_read_settings(arena, arguments->operand, arguments->overrides, arguments->override_count, &typed));
  TRY(reduce_case(arena, MPI_COMM_WORLD, typed, &options));
  return draw_report(arena, arguments, options.folder);
}

static Status command_fit(Arena *arena, const Arguments *arguments) {
  const char *const *values = arguments->values;
  const RunOptions options = {output_folder(arena, arguments), .overwrite = values[OPTION_OVERWRITE] != NULL};
  FitOptions fit = {arguments->operand,  values[OPTION_COLUMNS], values[OPTION_PHASE], values[OPTION_VOLTAGE],
                    values[OPTION_BAND], values[OPTION_VARY],    values[OPTION_BLOCK], values[OPTION_LEADS]};
  TRY(read_count(arguments, OPTION_MODES, &fit.modes));
  REQUIRE(values[OPTION_CASE] || !arguments->override_count, BAD_INPUT, "--set needs a --case");
  if (values[OPTION_CASE])
    TRY_TOGETHER(MPI_COMM_WORLD, case_read_settings(arena, values[OPTION_CASE], arguments->overrides,
                                                    arguments->override_count, &fit.typed));
  TRY(fit_file(arena, MPI_COMM_WORLD, &fit, &options));
  return draw_report(arena, arguments, options.folder);
}

static Status command_check(Arena *arena, const Arguments *arguments) {
  Case *input = NULL;
  TRY(read_case(arena, arguments, &input));
  return check_case(arena, MPI_COMM_WORLD, input, false);
}

static Status read_study(Arena *arena, const Arguments *arguments, Study *study) {
  const char *const *values = arguments->values;
  StudyOptions options = {
      output_folder(arena, arguments),
      {.launcher = values[OPTION_LAUNCHER], .petsc_count = arguments->petsc_count - 1, .petsc = arguments->petsc + 1},
      values[OPTION_SCHEDULER],
      values[OPTION_TEMPLATE],
      values[OPTION_OVERWRITE] != NULL,
      values[OPTION_DRY_RUN] != NULL,
      !values[OPTION_NO_REPORT]};
  Setting *typed = NULL;
  TRY(read_walltime(arena, arguments, &options.workers.walltime));
  TRY(read_count(arguments, OPTION_JOBS, &options.workers.jobs));
  TRY(read_count(arguments, OPTION_RANKS, &options.workers.ranks));
  if (options.scheduler) TRY(scheduler_check_name(arena, options.scheduler));
  TRY(case_read_settings(arena, arguments->operand, arguments->overrides, arguments->override_count, &typed));
  return study_create(arena, typed, &options, study);
}

static Status command_limit(Arena *arena, const Arguments *arguments) {
  Study study;
  TRY(read_study(arena, arguments, &study));
  return limit_search(&study);
}

static Status command_sweep(Arena *arena, const Arguments *arguments) {
  Study study;
  TRY(read_study(arena, arguments, &study));
  return sweep_run(&study);
}

static Status command_status(Arena *arena, const Arguments *arguments) {
  return print_status(arena, arguments->operand);
}

static Status command_task(Arena *arena, const Arguments *arguments) {
  double walltime = 0;
  int index = 0;
  stop_listen();
  TRY(read_walltime(arena, arguments, &walltime));
  TRY(read_count(arguments, OPTION_INDEX, &index));
  REQUIRE(index, BAD_INPUT, "--index is missing");
  return scheduler_task(arena, arguments->operand, index, walltime);
}

static Status command_report(Arena *arena, const Arguments *arguments) {
  return report_write(arena, arguments->operand);
}

static Status command_materials(Arena *arena, const Arguments *arguments) {
  const char *given = arguments->values[OPTION_TEMPERATURE];
  double temperature = 0;
  TRY(units_read(arena, given ? given : schema_find("model.temperature")->fallback, "K", &temperature));
  REQUIRE(temperature > 0 && temperature < 1e5, BAD_INPUT, "a temperature of %g K is out of range", temperature);
  return print_materials(arena, arguments->operand, temperature);
}

static Status command_keys(Arena *arena, const Arguments *arguments) {
  (void)arena, (void)arguments;
  schema_print_reference(stdout);
  return 0;
}

static Status command_example(Arena *arena, const Arguments *arguments) {
  const char *folder = arguments->values[OPTION_OUTPUT];
  if (!arguments->operand) return examples_print(arena);
  return example_copy(arena, arguments->operand, folder ? folder : ".", arguments->values[OPTION_OVERWRITE] != NULL);
}

static Status command_manual(Arena *arena, const Arguments *arguments);
static Status command_completion(Arena *arena, const Arguments *arguments);

enum {
  RUN_OPTIONS = 1 << OPTION_OUTPUT | 1 << OPTION_SET | 1 << OPTION_WALLTIME | 1 << OPTION_OVERWRITE,
  STUDY_OPTIONS = RUN_OPTIONS | 1 << OPTION_JOBS | 1 << OPTION_RANKS | 1 << OPTION_LAUNCHER | 1 << OPTION_DRY_RUN |
                  1 << OPTION_NO_REPORT,
  MODEL_OPTIONS = 1 << OPTION_OUTPUT | 1 << OPTION_SET | 1 << OPTION_OVERWRITE | 1 << OPTION_NO_REPORT,
  FIT_OPTIONS = MODEL_OPTIONS | 1 << OPTION_COLUMNS | 1 << OPTION_PHASE | 1 << OPTION_VOLTAGE | 1 << OPTION_BAND |
                1 << OPTION_MODES | 1 << OPTION_CASE | 1 << OPTION_VARY | 1 << OPTION_BLOCK | 1 << OPTION_LEADS,
};

static const Command commands[] = {
    {"run", "CASE", RUN_OPTIONS, true, command_run, "runs a case, or resumes it if it was interrupted"},
    {"check", "CASE", 1 << OPTION_SET, true, command_check,
     "reads case and mesh, and prints size, time scales and warnings"},
    {"limit", "CASE", STUDY_OPTIONS, true, command_limit,
     "finds the value of a parameter at which the pattern is lost"},
    {"sweep", "CASE", STUDY_OPTIONS | 1 << OPTION_SCHEDULER | 1 << OPTION_TEMPLATE, true, command_sweep,
     "runs a case, or a limit search, for each point of its sweep group"},
    {"reduce", "CASE", MODEL_OPTIONS, true, command_reduce,
     "makes a modal model of a linear case, for SPICE, state space or further runs"},
    {"fit", "FILE", FIT_OPTIONS, true, command_fit,
     "fits an equivalent circuit, or a case's constants, to a measured impedance"},
    {"status", "DIR", 0, false, command_status, "shows how far a run, a search or a sweep has come"},
    {"report", "DIR", 0, false, command_report, "draws the plots and report.html of a folder of results"},
    {"materials", "[NAME]", 1 << OPTION_TEMPERATURE, false, command_materials,
     "prints what the library's materials, or one by its name or file, predict"},
    {"keys", NULL, 0, false, command_keys, "prints the reference of all keys of a case file"},
    {"example", "[NAME]", 1 << OPTION_OUTPUT | 1 << OPTION_OVERWRITE, false, command_example,
     "lists the example cases, or copies one into this folder"},
    {"manual", NULL, 0, false, command_manual, "prints the man page"},
    {"completion", NULL, 0, false, command_completion, "prints the completion script for bash"},
    {"task", "PLAN", 1 << OPTION_INDEX | 1 << OPTION_WALLTIME, false, command_task,
     "runs one point of a submitted sweep; job scripts call this"},
};

static Status command_manual(Arena *arena, const Arguments *arguments) {
  (void)arena, (void)arguments;
  usage_print_manual(commands, COUNT_OF(commands));
  return 0;
}

static Status command_completion(Arena *arena, const Arguments *arguments) {
  (void)arena, (void)arguments;
  usage_print_completion(commands, COUNT_OF(commands));
  return 0;
}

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
  // What the serial commands print is their result. A full log file must not spoil that of a run.
  if (!status && arguments.command && !arguments.command->parallel && (fflush(stdout) != 0 || ferror(stdout)))
    status = (status_record("cannot write to the standard output"), IO_FAILED);
  if (!status) arena_destroy(work); // collective, so not after an error that may be one rank's alone
  const int exit_status = runtime_finish(status);
  arena_destroy(arena);
  return exit_status;
}
