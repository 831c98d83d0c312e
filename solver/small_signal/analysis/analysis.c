// Takes the table of a case's analysis through `ferrogen run` or `ferrogen check`.
#include "solver/small_signal/analysis/analysis.h"

#include "solver/device/free_modes.h"
#include "solver/small_signal/analysis/analysis_choice.h"
#include "solver/small_signal/review/trial_load.h"
#include "support/si_prefix.h"

static Status build_and_check(Task *task, const LinearAnalysis *analysis, const Case *input) {
  TRY(task_build(task, input));
  return analysis->check ? analysis->check(task) : 0;
}

Status linear_analysis_run(Arena *arena, MPI_Comm comm, const Case *input, const RunOptions *options) {
  const LinearAnalysis *analysis = analysis_choose(input);
  Task task = task_create(arena, comm, options);
  TRY(build_and_check(&task, analysis, input));
  json_object_set_new(task.summary, "analysis", json_string(case_analysis_name(input)));
  return task_perform(&task, "analysis", analysis->work, NULL);
}

static void print_size(const Task *task, Progress *out) {
  const Discretization *discretization = task->discretization;
  if (problem_has_mesh(task->problem))
    progress_say(out, "Mesh: %d cells of about %s, %d nodes", discretization->part->cells.total,
                 with_prefix(task->arena, task->problem->scales.length, "m"), discretization->part->nodes.total);
  if (task->system) progress_say(out, "Size: %lld unknowns", (long long)task->system->unknowns->total);
  if (task->input->stack.place) progress_say(out, "Size: a stack in closed form, without unknowns");
  for (int m = 0; m < discretization->free_mode_count; m++)
    progress_say(out, "Note: nothing holds %s.", free_mode_description(task->arena, &discretization->free_modes[m]));
}

// A check must be quick, so it solves only a small device.
static Status print_warnings(const Task *task, const LinearAnalysis *analysis, Progress *out) {
  const Warnings warnings = warnings_create(task->arena, out);
  System *system = task->system && task->system->unknowns->total <= FEW_UNKNOWNS ? task->system : NULL;
  if (system && analysis->prepare_review) TRY(analysis->prepare_review(system));
  return review_model_and_loads(task->discretization, system, analysis->review_loads, &warnings);
}

Status linear_analysis_check(Arena *arena, MPI_Comm comm, const Case *input, Progress *out) {
  const LinearAnalysis *analysis = analysis_choose(input);
  Task task = task_create(arena, comm, NULL);
  TRY(build_and_check(&task, analysis, input));
  if (!out) return 0;
  print_size(&task, out);
  TRY(print_warnings(&task, analysis, out));
  progress_say(out, "The case is valid.");
  return 0;
}
