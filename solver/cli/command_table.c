// Each command turns the words of its options into values, and calls the folder that does its work. A new command is a
// function here and a row in the table at the end; the parser, the help and the man page follow from that.
#include "solver/cli/command_table.h"

#include "solver/cli/arguments.h"
#include "solver/cli/examples.h"
#include "solver/cli/materials.h"
#include "solver/cli/usage.h"
#include "solver/fit/fit.h"
#include "solver/input/reference.h"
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

#include <math.h>
#include <string.h>

// Generous limits: of a count, as the message spells it, and of a temperature in K.
static const double LARGEST_COUNT = 1e6;
static const double HIGHEST_TEMPERATURE = 1e5;

static bool is_given(const Arguments *arguments, Option option) { return arguments->values[option] != NULL; }

static Status read_case(Arena *arena, const Arguments *arguments, Case **input) {
  TRY_TOGETHER(MPI_COMM_WORLD,
               case_read(arena, arguments->operand, arguments->overrides, arguments->override_count, input));
  return 0;
}

// With the overrides, and not yet checked.
static Status read_typed_case(Arena *arena, const Arguments *arguments, const char *path, Setting **typed) {
  return case_read_settings(arena, path, arguments->overrides, arguments->override_count, typed);
}

// By default the file's name, with the command's in place of its extension, in the working folder.
static const char *output_folder(Arena *arena, const Arguments *arguments) {
  if (is_given(arguments, OPTION_OUTPUT)) return arguments->values[OPTION_OUTPUT];
  const char *name = path_name(arguments->operand);
  const char *dot = strrchr(name, '.');
  const size_t length = dot && dot > name ? (size_t)(dot - name) : strlen(name);
  return arena_format(arena, "%.*s.%s", (int)length, name, arguments->command->name);
}

static RunOptions run_options_of(Arena *arena, const Arguments *arguments) {
  return (RunOptions){.folder = output_folder(arena, arguments), .overwrite = is_given(arguments, OPTION_OVERWRITE)};
}

// Both give 0 if the option is absent.
static Status read_walltime(Arena *arena, const Arguments *arguments, double *walltime) {
  const char *text = arguments->values[OPTION_WALLTIME];
  *walltime = 0;
  return text ? units_read_duration(arena, text, walltime) : 0;
}

static Status read_count(const Arguments *arguments, Option option, int *count) {
  const char *text = arguments->values[option];
  *count = 0;
  if (!text) return 0;
  double number = 0;
  const char *rest = text_number(text, &number);
  REQUIRE(!*rest && number >= 1 && number <= LARGEST_COUNT && number == floor(number), BAD_INPUT,
          "\"%s\" is not a whole number from 1 to a million", text);
  *count = (int)number;
  return 0;
}

static Status command_run(Arena *arena, const Arguments *arguments) {
  RunOptions options = run_options_of(arena, arguments);
  Case *input = NULL;
  TRY(read_walltime(arena, arguments, &options.walltime));
  TRY(read_case(arena, arguments, &input));
  return run_case(arena, MPI_COMM_WORLD, input, &options);
}

// A failure is only a warning, since the results stand without it.
static void draw_report(Arena *arena, const Arguments *arguments, const char *folder) {
  if (is_given(arguments, OPTION_NO_REPORT) || parallel_rank(MPI_COMM_WORLD) != 0) return;
  fflush(stdout); // before the process that draws it prints
  if (report_write(arena, folder)) printf("Warning: %s.\n", status_message());
}

static Status command_reduce(Arena *arena, const Arguments *arguments) {
  const RunOptions options = run_options_of(arena, arguments);
  Setting *typed = NULL;
  TRY_TOGETHER(MPI_COMM_WORLD, read_typed_case(arena, arguments, arguments->operand, &typed));
  TRY(reduce_case(arena, MPI_COMM_WORLD, typed, &options));
  draw_report(arena, arguments, options.folder);
  return 0;
}

static Status command_fit(Arena *arena, const Arguments *arguments) {
  const char *const *values = arguments->values;
  const RunOptions options = run_options_of(arena, arguments);
  FitOptions fit = {.file = arguments->operand,
                    .columns = values[OPTION_COLUMNS],
                    .phase = values[OPTION_PHASE],
                    .voltage = values[OPTION_VOLTAGE],
                    .band = values[OPTION_BAND],
                    .vary = values[OPTION_VARY],
                    .block = values[OPTION_BLOCK],
                    .leads = values[OPTION_LEADS]};
  TRY(read_count(arguments, OPTION_MODES, &fit.modes));
  REQUIRE(values[OPTION_CASE] || !arguments->override_count, BAD_INPUT, "--set needs a --case");
  if (values[OPTION_CASE])
    TRY_TOGETHER(MPI_COMM_WORLD, read_typed_case(arena, arguments, values[OPTION_CASE], &fit.typed));
  TRY(fit_file(arena, MPI_COMM_WORLD, &fit, &options));
  draw_report(arena, arguments, options.folder);
  return 0;
}

static Status command_check(Arena *arena, const Arguments *arguments) {
  Case *input = NULL;
  TRY(read_case(arena, arguments, &input));
  return check_case(arena, MPI_COMM_WORLD, input, false);
}

static Status read_study(Arena *arena, const Arguments *arguments, Study *study) {
  StudyOptions options = {.folder = output_folder(arena, arguments),
                          .workers = {.launcher = arguments->values[OPTION_LAUNCHER],
                                      .petsc_count = arguments->petsc_count - 1, // without the program's name
                                      .petsc = arguments->petsc + 1},
                          .scheduler = arguments->values[OPTION_SCHEDULER],
                          .template_file = arguments->values[OPTION_TEMPLATE],
                          .overwrite = is_given(arguments, OPTION_OVERWRITE),
                          .dry_run = is_given(arguments, OPTION_DRY_RUN),
                          .report = !is_given(arguments, OPTION_NO_REPORT)};
  TRY(read_walltime(arena, arguments, &options.workers.walltime));
  TRY(read_count(arguments, OPTION_JOBS, &options.workers.jobs));
  TRY(read_count(arguments, OPTION_RANKS, &options.workers.ranks));
  if (options.scheduler) TRY(scheduler_check_name(arena, options.scheduler));
  Setting *typed = NULL;
  TRY(read_typed_case(arena, arguments, arguments->operand, &typed));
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
  TRY(units_read(arena, given ? given : model_default_temperature(), "K", &temperature));
  REQUIRE(temperature > 0 && temperature < HIGHEST_TEMPERATURE, BAD_INPUT, "a temperature of %g K is out of range",
          temperature);
  return print_materials(arena, arguments->operand, temperature);
}

static Status command_keys(Arena *arena, const Arguments *arguments) {
  (void)arena;
  (void)arguments;
  schema_print_reference(stdout);
  return 0;
}

static Status command_example(Arena *arena, const Arguments *arguments) {
  const char *folder = arguments->values[OPTION_OUTPUT];
  if (!arguments->operand) return examples_print(arena);
  return example_copy(arena, arguments->operand, folder ? folder : ".", is_given(arguments, OPTION_OVERWRITE));
}

static Status command_manual(Arena *arena, const Arguments *arguments) {
  (void)arena;
  (void)arguments;
  int count = 0;
  const Command *commands = command_table(&count);
  usage_print_manual(commands, count);
  return 0;
}

static Status command_completion(Arena *arena, const Arguments *arguments) {
  (void)arena;
  (void)arguments;
  int count = 0;
  const Command *commands = command_table(&count);
  usage_print_completion(commands, count);
  return 0;
}

enum {
  RUN_OPTIONS = 1 << OPTION_OUTPUT | 1 << OPTION_SET | 1 << OPTION_WALLTIME | 1 << OPTION_OVERWRITE,
  STUDY_OPTIONS = RUN_OPTIONS | 1 << OPTION_JOBS | 1 << OPTION_RANKS | 1 << OPTION_LAUNCHER | 1 << OPTION_DRY_RUN |
                  1 << OPTION_NO_REPORT,
  MODEL_OPTIONS = 1 << OPTION_OUTPUT | 1 << OPTION_SET | 1 << OPTION_OVERWRITE | 1 << OPTION_NO_REPORT,
  FIT_OPTIONS = MODEL_OPTIONS | 1 << OPTION_COLUMNS | 1 << OPTION_PHASE | 1 << OPTION_VOLTAGE | 1 << OPTION_BAND |
                1 << OPTION_MODES | 1 << OPTION_CASE | 1 << OPTION_VARY | 1 << OPTION_BLOCK | 1 << OPTION_LEADS,
};

static const Command commands[] = {
    {.name = "run",
     .operand = "CASE",
     .options = RUN_OPTIONS,
     .parallel = true,
     .perform = command_run,
     .help = "runs a case, or resumes it if it was interrupted"},
    {.name = "check",
     .operand = "CASE",
     .options = 1 << OPTION_SET,
     .parallel = true,
     .perform = command_check,
     .help = "reads case and mesh, and prints size, time scales and warnings"},
    {.name = "limit",
     .operand = "CASE",
     .options = STUDY_OPTIONS,
     .parallel = true,
     .perform = command_limit,
     .help = "finds the value of a parameter at which the pattern is lost"},
    {.name = "sweep",
     .operand = "CASE",
     .options = STUDY_OPTIONS | 1 << OPTION_SCHEDULER | 1 << OPTION_TEMPLATE,
     .parallel = true,
     .perform = command_sweep,
     .help = "runs a case, or a limit search, for each point of its sweep group"},
    {.name = "reduce",
     .operand = "CASE",
     .options = MODEL_OPTIONS,
     .parallel = true,
     .perform = command_reduce,
     .help = "makes a modal model of a linear case, for SPICE, state space or further runs"},
    {.name = "fit",
     .operand = "FILE",
     .options = FIT_OPTIONS,
     .parallel = true,
     .perform = command_fit,
     .help = "fits an equivalent circuit, or a case's constants, to a measured impedance"},
    {.name = "status",
     .operand = "DIR",
     .perform = command_status,
     .help = "shows how far a run, a search or a sweep has come"},
    {.name = "report",
     .operand = "DIR",
     .perform = command_report,
     .help = "draws the plots and report.html of a folder of results"},
    {.name = "materials",
     .operand = "[NAME]",
     .options = 1 << OPTION_TEMPERATURE,
     .perform = command_materials,
     .help = "prints what the library's materials, or one by its name or file, predict"},
    {.name = "keys", .perform = command_keys, .help = "prints the reference of all keys of a case file"},
    {.name = "example",
     .operand = "[NAME]",
     .options = 1 << OPTION_OUTPUT | 1 << OPTION_OVERWRITE,
     .perform = command_example,
     .help = "lists the example cases, or copies one into this folder"},
    {.name = "manual", .perform = command_manual, .help = "prints the man page"},
    {.name = "completion", .perform = command_completion, .help = "prints the completion script for bash"},
    {.name = "task",
     .operand = "PLAN",
     .options = 1 << OPTION_INDEX | 1 << OPTION_WALLTIME,
     .perform = command_task,
     .help = "runs one point of a submitted sweep; job scripts call this"},
};

const Command *command_table(int *count) {
  *count = COUNT_OF(commands);
  return commands;
}
