// The case may fix the modes, by their number, by a band or by their gain. Otherwise the model takes all modes up to
// somewhat above the range, and then residual modes of higher and higher order until its error is within the tolerance.
#include "solver/small_signal/analysis/reduction_search.h"

#include "solver/small_signal/analysis/modal_analysis.h"
#include "solver/small_signal/reduced/reduction.h"
#include "solver/small_signal/review/element_review.h"

// As factors on the top of the range. The model keeps the modes up to the first. The full model damps those up to the
// second, as a harmonic analysis does.
static const double KEPT_REACH = 1.5;
static const double DAMPED_REACH = 2;

// Without a range, the models are compared from the highest mode down by this factor.
static const double DEFAULT_SPAN = 100;

enum { HIGHEST_ORDER = 7 }; // of the residual modes; a choice

// If no order meets the tolerance, the lowest is taken whose error is within this factor of the least.
static const double NEAR_THE_BEST = 1.1;

// What the case asks for. The pairs are ω, and zero if they are not given.
typedef struct {
  int count; // of the lowest modes, or 0
  bool has_band, has_range, has_gain;
  double band[2], range[2];
} Request;

static Status read_span(NumberList span, double omegas[2]) {
  REQUIRE_AT(span.count == 2 && span.items[0] < span.items[1], span.place,
             "two frequencies are expected, the lower first");
  for (int k = 0; k < 2; k++) omegas[k] = 2 * M_PI * span.items[k];
  return 0;
}

// What the group `reduce` leaves open comes from the analysis.
static Status read_request(const Case *input, Request *request) {
  const ReduceSettings *reduce = &input->reduce;
  const NumberList range = reduce->range.place ? reduce->range : input->linear.range;
  *request = (Request){.count = reduce->modes,
                       .has_band = reduce->band.place,
                       .has_range = range.place,
                       .has_gain = !place_is_default(reduce->gain_place)};
  if (!request->count && !request->has_band && !request->has_range)
    request->count = input->linear.modes ? input->linear.modes : DEFAULT_MODE_COUNT;
  if (request->has_band) TRY(read_span(reduce->band, request->band));
  return request->has_range ? read_span(range, request->range) : 0;
}

// Selects the lowest `count` modes that are not rigid, with the rigid ones among them, and all up to the ω `highest`.
static Status select_modes(Selection *selection, int count, double highest) {
  int found = 0;
  int missing = count;
  TRY(mode_finder_extend(selection->finder, count, highest, &selection->modes, &found));
  selection->count = 0;
  while (selection->count < found && (missing > 0 || selection->modes[selection->count].omega <= highest)) {
    if (selection->modes[selection->count].omega > 0) missing--;
    selection->count++;
  }
  return 0;
}

// Leaves all electrodes open but the first of each body.
static Status use_open_basis(const Task *task, const ModeFinder *shorted, Selection *selection) {
  bool *open = NEW(task->arena, bool, task->problem->electrode_count);
  for (int e = 0; e < task->problem->electrode_count; e++) open[e] = electrode_first_of_body(task->problem, e) != e;
  selection->open = open;
  return mode_finder_open(task->arena, shorted, open, &selection->finder);
}

// The range ends with the band, or else with the last of the modes that are asked for.
static Status derive_range(Selection *selection, Request *request) {
  TRY(select_modes(selection, request->count, request->band[1]));
  if (request->has_band)
    request->range[1] = request->band[1];
  else
    request->range[1] = selection->count ? selection->modes[selection->count - 1].omega : 1;
  request->range[0] = fmax(request->band[0], request->range[1] / DEFAULT_SPAN);
  return 0;
}

// The copy shares the matrices, but not the parts that the system gets later.
static const System *copy_system(Arena *arena, const System *system) {
  System *copy = NEW(arena, System, 1);
  *copy = *system;
  copy->parts = NEW(arena, Part, system->part_count);
  for (int k = 0; k < system->part_count; k++) copy->parts[k] = system->parts[k];
  return copy;
}

static Status add_modal_damping(const Task *task, ModeFinder *shorted, double highest) {
  Selection damped = {.system = task->system, .finder = shorted};
  if (task->input->linear.damping_ratio > 0) TRY(select_modes(&damped, 0, DAMPED_REACH * highest));
  return modal_damping_add(task->system, damped.modes, damped.count);
}

// Those within the range, or else the lowest.
static Status review_selection(const Task *task, const Selection *selection, double highest) {
  int count = 0;
  while (count < selection->count && selection->modes[count].omega <= highest) count++;
  if (!count && selection->count) count = 1;
  return review_modes(task->system, selection->modes, count, &task->warnings);
}

static Status try_selection(Arena *arena, const Selection *selection, Reduction *reduction) {
  TRY(reduction_create(arena, selection, &reduction->model));
  return full_model_compare(arena, &reduction->full, &reduction->model, &reduction->comparison);
}

static void warn_of_tolerance(const Task *task) {
  const Problem *problem = task->problem;
  Buffer advice = buffer_create(task->arena);
  for (const WorkingPoint *point = problem->points; point < problem->points + problem->point_count; point++)
    if (point->settings->damper > 0)
      buffer_format(&advice, " Reduce without the damper of %s, and give it to the reduced model.", point->name);
  warnings_add(&task->warnings,
               "further modes do not reach reduce.tolerance. Away from its resonance, "
               "a mode's one damping ratio cannot follow every loss.%s",
               advice.text);
}

static Status find_order(const Task *task, Selection *selection, Reduction *reduction) {
  double errors[HIGHEST_ORDER + 1];
  double least = INFINITY;
  for (int order = 1; order <= HIGHEST_ORDER; order++) {
    selection->order = order;
    TRY(try_selection(task->arena, selection, reduction));
    errors[order] = reduction->comparison.error;
    if (errors[order] <= task->input->reduce.tolerance) return 0;
    least = fmin(least, errors[order]);
  }
  selection->order = 1;
  while (selection->order < HIGHEST_ORDER && errors[selection->order] > NEAR_THE_BEST * least) selection->order++;
  warn_of_tolerance(task);
  return try_selection(task->arena, selection, reduction);
}

Status reduction_search(Task *task, Reduction *reduction) {
  const ReduceSettings *settings = &task->input->reduce;
  Request request;
  ModeFinder *shorted = NULL;
  TRY(read_request(task->input, &request));
  TRY(mode_finder_create(task->arena, task->system, 0, &shorted));
  Selection selection = {.finder = shorted,
                         .lowest = request.band[0],
                         .least_gain = settings->gain,
                         .gain_to_points = request.has_gain && task->problem->point_count};
  if (settings->basis == BASIS_OPEN) TRY(use_open_basis(task, shorted, &selection));
  if (!request.has_range) TRY(derive_range(&selection, &request));
  const double lowest = request.range[0];
  const double highest = request.range[1];
  selection.omega = sqrt(lowest * highest);

  // The reduction adds the modal damping to its modes itself, so it must see the system without.
  selection.system = copy_system(task->arena, task->system);
  TRY(add_modal_damping(task, shorted, highest));
  TRY(full_model_create(task->arena, task->system, lowest, highest, &reduction->full));

  const bool modes_are_given = request.count || request.has_band;
  TRY(select_modes(&selection, request.count, modes_are_given ? request.band[1] : KEPT_REACH * highest));
  TRY(review_selection(task, &selection, highest));
  if (modes_are_given || request.has_gain) return try_selection(task->arena, &selection, reduction);
  return find_order(task, &selection, reduction);
}
