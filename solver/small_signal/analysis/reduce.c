// The course of a reduction. Its steps, and the files that take them:
//
//   reduction_search    chooses the modes, and has reduced/reduction.c make a model of them
//   reduction_error     compares each such model with the full one
//   export              writes the model for other programs
//
// A case that has a reduced model already is only exported.
#include "solver/small_signal/analysis/reduce.h"

#include "solver/input/case_variants.h"
#include "solver/small_signal/analysis/export.h"
#include "solver/small_signal/analysis/reduction_search.h"
#include "solver/small_signal/review/model_review.h"

// A mode whose coupling factor is below this is printed without its branch, whose values would be rounding errors.
static const double LEAST_COUPLING = 1e-6;

static const char *branch_value(const Sheet *branches, int row, const char *column, const char *unit) {
  return with_prefix(branches->arena, sheet_at(branches, row, sheet_find(branches, column)), unit);
}

static void describe_model(Task *task, const Reduced *model, const Sheet *branches) {
  const int e = reduced_main_electrode(model);
  buffer_format(&task->results, "At the electrode %s: C_p = %s\n", model->names[e],
                with_prefix(task->arena, model->capacitance[e * model->electrode_count + e], "F"));
  for (int r = 0; r < branches->row_count; r++) {
    const ReducedMode *mode = &model->modes[r];
    const char *frequency = branch_value(branches, r, "frequency", "Hz");
    const double coupling = sheet_at(branches, r, sheet_find(branches, "coupling_factor"));
    if (coupling > LEAST_COUPLING)
      buffer_format(&task->results, "%-13s k = %.4f   R = %-14s L = %-13s C = %s%s\n", frequency, coupling,
                    branch_value(branches, r, "resistance", "ohm"), branch_value(branches, r, "inductance", "H"),
                    branch_value(branches, r, "capacitance", "F"), mode->is_residual ? "   (residual)" : "");
    else
      buffer_format(&task->results, "%-13s %s\n", frequency, mode->omega == 0 ? "rigid motion" : "no charge");
  }
}

static Status write_error(Task *task, const Reduction *reduction) {
  Arena *arena = task->arena;
  const Comparison *comparison = &reduction->comparison;
  const double lowest = reduction->full.lowest / (2 * M_PI);
  const double highest = reduction->full.highest / (2 * M_PI);
  json_object_update_new(task->summary,
                         json_pack("{so s[ff]}", "error", json_finite(comparison->error), "range", lowest, highest));
  buffer_format(&task->results, "From %s to %s, the largest error against the full model is %.3g %%, at %s.\n",
                with_prefix(arena, lowest, "Hz"), with_prefix(arena, highest, "Hz"), 100 * comparison->error,
                with_prefix(arena, comparison->worst_omega / (2 * M_PI), "Hz"));
  return task_write_sheet(task, "comparison.csv", &comparison->admittances);
}

// In Hz. Above its range and its last true mode, a model has only residual modes, which the device does not have.
static double highest_valid_frequency(const Reduction *reduction) {
  const Reduced *model = &reduction->model;
  double omega = reduction->full.highest;
  for (const ReducedMode *mode = model->modes; mode < model->modes + model->mode_count; mode++)
    if (!mode->is_residual) omega = fmax(omega, mode->omega);
  return omega / (2 * M_PI);
}

static Status reduce_mesh(Task *task) {
  Reduction reduction;
  Sheet branches = {task->arena};
  TRY(reduction_search(task, &reduction));
  reduction.model.valid_up_to = highest_valid_frequency(&reduction);
  reduced_put_branches(&reduction.model, &branches);
  describe_model(task, &reduction.model, &branches);
  TRY(write_error(task, &reduction));
  return reduced_export(task, &reduction.model, &branches);
}

// The damping of the analysis becomes part of the model.
static Status export_given_model(Task *task) {
  Reduced model;
  Sheet branches = {task->arena};
  TRY(reduced_read(task->arena, task->problem, &model));
  for (int m = 0; m < model.mode_count; m++) model.modes[m].damping_ratio += task->input->linear.damping_ratio;
  reduced_put_branches(&model, &branches);
  describe_model(task, &model, &branches);
  return reduced_export(task, &model, &branches);
}

static Status work(Task *task, void *context) {
  (void)context;
  TRY(review_model(task->discretization, &task->warnings));
  return problem_has_mesh(task->problem) ? reduce_mesh(task) : export_given_model(task);
}

Status reduce_case(Arena *arena, MPI_Comm comm, Setting *typed, const RunOptions *options) {
  Task task = task_create(arena, comm, options);
  Case *input = NULL;
  TRY(case_check_for_reduction(arena, typed, &input));
  REQUIRE_AT(!input->stack.place, input->stack.place, "a stack has no modes; \"ferrogen run\" writes its subcircuit");
  REQUIRE_AT(!input->reduce.modes || !input->reduce.band.place, input->reduce.place,
             "give either \"modes\" or a \"band\"");
  TRY(task_build(&task, input));
  REQUIRE_AT(!task.problem->has[SOUND], input->linear.place,
             "a fluid's radiation has no modes to reduce to; fit the impedance instead, with \"ferrogen fit\"");
  REQUIRE_AT(task.problem->electrode_count > 1, input->root, "a reduced model needs two electrodes");
  return task_perform(&task, "reduce", work, NULL);
}
