#include "solver/small_signal/analysis/reduce.h"

#include "solver/input/case_variants.h"
#include "solver/small_signal/analysis/export.h"
#include "solver/small_signal/dynamics/projection.h"
#include "solver/small_signal/reduced/reduction.h"
#include "solver/small_signal/review/element_review.h"
#include "solver/small_signal/review/model_review.h"

enum { HIGHEST_ORDER = 7, SAMPLES = 200, SCAN = 50 };

typedef struct {
  Task *task;
  const ReduceSettings *group;
  double range[2]; // ω
  Projection *full;
  bool is_lossless;
  Sheet comparison;
  double error, worst_omega;
} Trial;

// Of each port's own response. A lossless one has zeros, so there the error counts against a hundredth of its mean
// size.
static Status compare_at(Trial *trial, const Reduced *model, double omega, const double *floors) {
  const Problem *problem = trial->task->problem;
  const int outputs = response_outputs(problem);
  double complex matrix[response_inputs(problem) * outputs];
  TRY(projection_respond(trial->full, I * omega, matrix));
  for (int p = 1; p < model->electrode_count + model->point_count; p++) {
    const double complex full = matrix[p * (outputs + 1)], reduced = reduced_response(model, p, p, I * omega);
    const double error = cabs(reduced - full) / fmax(cabs(full), floors[p]);
    if (error > trial->error) trial->error = error, trial->worst_omega = omega;
    if (p == reduced_main_electrode(model))
      comparison_put(&trial->comparison, omega / (2 * M_PI), I * omega * full, I * omega * reduced);
  }
  return 0;
}

// At even steps, and wherever one of the model's responses turns quickly, as at its resonances and antiresonances.
static Status compare(Trial *trial, const Reduced *model) {
  const int ports = model->electrode_count + model->point_count, steps = SAMPLES * SCAN;
  const double ratio = trial->range[1] / trial->range[0];
  double floors[ports];
  double complex last[ports];
  trial->comparison = (Sheet){trial->task->arena}, trial->error = 0;
  for (int p = 0; p < ports; p++) {
    double sum = 0;
    for (int k = 0; k < SAMPLES; k++)
      sum += log(cabs(reduced_response(model, p, p, I * trial->range[0] * pow(ratio, (k + 0.5) / SAMPLES))));
    floors[p] = trial->is_lossless ? 0.01 * exp(sum / SAMPLES) : 1e-300, last[p] = 1;
  }
  for (int k = 0; k <= steps; k++) {
    const double omega = trial->range[0] * pow(ratio, (double)k / steps);
    bool due = k % SCAN == 0;
    for (int p = 1; p < ports; p++) due |= cabs(clog(reduced_response(model, p, p, I * omega) / last[p])) > 0.2;
    for (int p = 1; p < ports && due; p++) last[p] = reduced_response(model, p, p, I * omega);
    if (due) TRY(compare_at(trial, model, omega, floors));
  }
  return 0;
}

static Status read_span(NumberList span, double omegas[2]) {
  REQUIRE_AT(span.count == 2 && span.items[0] < span.items[1], span.place,
             "two frequencies are expected, the lower first");
  omegas[0] = 2 * M_PI * span.items[0], omegas[1] = 2 * M_PI * span.items[1];
  return 0;
}

static Status select_modes(Selection *selection, int count, double highest) {
  int found = 0;
  TRY(mode_finder_extend(selection->finder, count, highest, &selection->modes, &found));
  for (selection->count = 0;
       selection->count < found && (count > 0 || selection->modes[selection->count].omega <= highest);)
    count -= selection->modes[selection->count++].omega > 0;
  return 0;
}

// The model's own losses come from a copy of the system that has no modal damping yet.
static Status prepare_full(Trial *trial, ModeFinder *shorted, System *undamped) {
  Task *task = trial->task;
  System *system = task->system;
  Selection damped = {system, shorted};
  bool *active = NEW(task->arena, bool, system->port_count);
  *undamped = *system, undamped->parts = NEW(task->arena, Part, system->part_count);
  for (int k = 0; k < system->part_count; k++) undamped->parts[k] = system->parts[k];
  if (task->input->linear.damping_ratio > 0) TRY(select_modes(&damped, 0, 2 * trial->range[1]));
  TRY(modal_damping_add(system, damped.modes, damped.count));
  trial->is_lossless = system->part_count == 2;
  for (int p = 1; p < system->port_count; p++) active[p] = true;
  return projection_create(task->arena, system,
                           &(ProjectionOptions){active, NULL, 1e-6, (trial->range[0] + trial->range[1]) / 2},
                           &trial->full);
}

static Status try_model(Trial *trial, const Selection *selection, Reduced *model) {
  TRY(reduction_create(trial->task->arena, selection, model));
  return compare(trial, model);
}

// The lowest order that meets the tolerance, or else that comes near the best.
static Status find_order(Trial *trial, Selection *selection, Reduced *model) {
  double errors[HIGHEST_ORDER + 1], least = INFINITY;
  for (selection->order = 1; selection->order <= HIGHEST_ORDER; selection->order++) {
    TRY(try_model(trial, selection, model));
    if (trial->error <= trial->group->tolerance) return 0;
    least = fmin(least, errors[selection->order] = trial->error);
  }
  for (selection->order = 1; selection->order < HIGHEST_ORDER && errors[selection->order] > 1.1 * least;)
    selection->order++;
  Buffer advice = buffer_create(trial->task->arena);
  for (int w = 0; w < model->point_count; w++)
    if (trial->task->problem->points[w].settings->damper > 0)
      buffer_format(&advice, " Reduce without the damper of %s, and give it to the reduced model.",
                    model->names[model->electrode_count + w]);
  warnings_add(&trial->task->warnings,
               "further modes do not reach reduce.tolerance. Away from its resonance, "
               "a mode's one damping ratio cannot follow every loss.%s",
               advice.text);
  return try_model(trial, selection, model);
}

static Status find_model(Trial *trial, Reduced *model) {
  Task *task = trial->task;
  const ReduceSettings *group = trial->group;
  const LinearSettings *linear = &task->input->linear;
  const NumberList span = group->range.place ? group->range : linear->range;
  const bool band = group->band.place;
  const bool range = span.place;
  int count = group->modes;
  if (!count && !band && !range) count = linear->modes ? linear->modes : 6;
  double limits[2] = {0};
  bool *open = NEW(task->arena, bool, task->problem->electrode_count);
  System undamped;
  ModeFinder *shorted = NULL;
  Selection selection = {&undamped, .least_gain = group->gain,
                         .gain_to_points = !place_is_default(group->gain_place) && task->problem->point_count};
  if (band) TRY(read_span(group->band, limits));
  if (range) TRY(read_span(span, trial->range));
  TRY(mode_finder_create(task->arena, task->system, 0, &shorted));
  for (int e = 0; e < task->problem->electrode_count; e++) open[e] = first_of_body(task->problem, e) != e;
  selection.finder = shorted, selection.lowest = limits[0], selection.open = group->basis == BASIS_OPEN ? open : NULL;
  if (selection.open) TRY(mode_finder_open(task->arena, shorted, open, &selection.finder));
  if (!range) {
    TRY(select_modes(&selection, count, limits[1]));
    trial->range[1] = band ? limits[1] : selection.count ? selection.modes[selection.count - 1].omega : 1;
    trial->range[0] = fmax(limits[0], trial->range[1] / 100);
  }
  selection.omega = sqrt(trial->range[0] * trial->range[1]);
  TRY(prepare_full(trial, shorted, &undamped));
  TRY(select_modes(&selection, count, count || band ? limits[1] : 1.5 * trial->range[1]));
  int in_range = 0;
  while (in_range < selection.count && selection.modes[in_range].omega <= trial->range[1]) in_range++;
  TRY(review_modes(task->system, selection.modes, in_range || !selection.count ? in_range : 1, &task->warnings));
  return count || band || !place_is_default(group->gain_place) ? try_model(trial, &selection, model)
                                                               : find_order(trial, &selection, model);
}

// In Hz. Above its range and its last true mode, a model has only residual modes, which the device does not have.
static double highest_valid_frequency(const Trial *trial, const Reduced *model) {
  double omega = trial->range[1];
  for (const ReducedMode *mode = model->modes; mode < model->modes + model->mode_count; mode++)
    if (!mode->is_residual) omega = fmax(omega, mode->omega);
  return omega / (2 * M_PI);
}

static Status reduce(Task *task, void *context) {
  (void)context;
  Trial trial = {task, &task->input->reduce};
  Sheet branches = {task->arena};
  Reduced model;
  Arena *arena = task->arena;
  TRY(review_model(task->discretization, &task->warnings));
  TRY(problem_has_mesh(task->problem) ? find_model(&trial, &model) : reduced_read(arena, task->problem, &model));
  for (int m = 0; m < model.mode_count && !trial.full; m++)
    model.modes[m].damping_ratio += task->input->linear.damping_ratio;
  if (trial.full) model.valid_up_to = highest_valid_frequency(&trial, &model);
  reduced_put_branches(&model, &branches);
  const int e = reduced_main_electrode(&model);
  buffer_format(&task->results, "At the electrode %s: C_p = %s\n", model.names[e],
                with_prefix(arena, model.capacitance[e * (model.electrode_count + 1)], "F"));
  for (int r = 0; r < branches.row_count; r++) {
    if (!(sheet_at(&branches, r, 3) > 1e-6)) {
      buffer_format(&task->results, "%-13s %s\n", with_prefix(arena, sheet_at(&branches, r, 0), "Hz"),
                    model.modes[r].omega == 0 ? "rigid motion" : "no charge");
      continue;
    }
    buffer_format(
        &task->results, "%-13s k = %.4f   R = %-14s L = %-13s C = %s%s\n",
        with_prefix(arena, sheet_at(&branches, r, 0), "Hz"), sheet_at(&branches, r, 3),
        with_prefix(arena, sheet_at(&branches, r, 4), "ohm"), with_prefix(arena, sheet_at(&branches, r, 5), "H"),
        with_prefix(arena, sheet_at(&branches, r, 6), "F"), model.modes[r].is_residual ? "   (residual)" : "");
  }
  if (trial.full) {
    json_object_update_new(task->summary, json_pack("{so s[ff]}", "error", json_finite(trial.error), "range",
                                                    trial.range[0] / (2 * M_PI), trial.range[1] / (2 * M_PI)));
    buffer_format(&task->results, "From %s to %s, the largest error against the full model is %.3g %%, at %s.\n",
                  with_prefix(arena, trial.range[0] / (2 * M_PI), "Hz"),
                  with_prefix(arena, trial.range[1] / (2 * M_PI), "Hz"), 100 * trial.error,
                  with_prefix(arena, trial.worst_omega / (2 * M_PI), "Hz"));
    TRY(task_write_sheet(task, "comparison.csv", &trial.comparison));
  }
  return reduced_export(task, &model, &branches);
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
  return task_perform(&task, "reduce", reduce, NULL);
}
