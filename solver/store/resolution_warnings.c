// Holds the elements and the steps against what resolution.h allows; docs/accuracy.md has the measurements.
//
// Before a run it is not known whether there will be walls, so `check` says what would happen to one. The run speaks
// only of walls that it has seen.
#include "solver/store/resolution_warnings.h"

#include "solver/model/resolution.h"
#include "solver/model/wall_speed.h"

// Steps get a warning from an error in a wall's speed of so many times the accuracy. It is a choice.
static const double TOLERATED_EXCESS = 5;

// By implicit Euler, a wall 1.4 nm wide is 5 % too fast at 0.36 nm per step, and 35 % at 0.75 nm. This is the first of
// those, in widths.
static const double EULER_TRAVEL = 0.25;

// A run's warnings are known by their first words, since their figures change from step to step.
#define MESH_DECIDES "The mesh decides this result"
#define STEP_DECIDES "The step decides this result"

static const double NANOMETRE = 1e-9;

static bool is_named_ferroelectric(const Problem *problem, int region) {
  return problem->regions[region].parent == region && problem->regions[region].has[POLARIZATION];
}

static bool has_thermal_noise(const Problem *problem) {
  for (int s = 0; s < problem->stage_count; s++)
    if (problem->stages[s].thermal_noise) return true;
  return false;
}

// The mesh

static double allowed_edge(const Discretization *discretization, int region) {
  const Problem *problem = discretization->problem;
  return resolution_size_for(&problem->regions[region], part_order(discretization->part), resolution_accuracy(problem));
}

static const char *cure_of_mesh(const Discretization *discretization, int region, double edge) {
  const Problem *problem = discretization->problem;
  if (has_thermal_noise(problem)) return "Take smaller elements";
  if (!problem->input->mesh.adapt) return "Set mesh.adapt = true";
  if (size_exceeds(edge, resolution_finest(problem, &problem->regions[region], part_order(discretization->part))))
    return "Start from smaller elements, since mesh.adapt cannot cut these any finer";
  return "Lower mesh.adapt.finest, or leave it out";
}

// What is wrong with the edges at a region's walls, and the cure.
static const char *describe_coarseness(Arena *arena, const Discretization *discretization, int region, double edge) {
  const Problem *problem = discretization->problem;
  const Region *facts = &problem->regions[region];
  const bool pins = size_exceeds(edge, resolution_size_for(facts, part_order(discretization->part), USUAL_ACCURACY));
  const char *harm = pins ? "which stick to them"
                          : arena_format(arena, "at a solver.accuracy of %g %%", 100 * resolution_accuracy(problem));
  return arena_format(arena,
                      "elements of %s are too coarse for its %.2g nm walls, %s. Their edges are up to %.3g nm long, "
                      "and should be at most %.2g nm. %s.",
                      problem->outline->region_names[region], facts->wall_width / NANOMETRE, harm, edge / NANOMETRE,
                      allowed_edge(discretization, region) / NANOMETRE, cure_of_mesh(discretization, region, edge));
}

static Status predict_mesh(Arena *scratch, const Discretization *discretization, const Warnings *warnings) {
  for (int r = 0; r < discretization->problem->region_count; r++) {
    if (!is_named_ferroelectric(discretization->problem, r)) continue;
    ElementSizes sizes;
    TRY(survey_elements(discretization, r, &sizes));
    if (size_exceeds(sizes.at_walls, allowed_edge(discretization, r)))
      warnings_add(warnings, "The %s", describe_coarseness(scratch, discretization, r, sizes.at_walls));
  }
  return 0;
}

static void judge_mesh(const Discretization *discretization, int region, double edge, const Warnings *warnings) {
  if (!size_exceeds(edge, allowed_edge(discretization, region)) || warnings_have(warnings, MESH_DECIDES)) return;
  Arena *scratch = arena_create();
  warnings_add(warnings, MESH_DECIDES ": the %s", describe_coarseness(scratch, discretization, region, edge));
  arena_destroy(scratch);
}

// The steps

// In a wall's widths per step.
static double allowed_travel(const Problem *problem, const Stage *stage) {
  if (!stage_follows_accuracy(problem, stage)) return EULER_TRAVEL;
  return resolution_travel(TOLERATED_EXCESS * resolution_accuracy(problem) / STEP_SHARE);
}

// The longest step that no control of the walls' travel can shorten, in s.
static double unchecked_step(const Problem *problem, const Stage *stage) {
  const bool is_controlled = stage->adaptive && stage_follows_accuracy(problem, stage);
  return is_controlled ? fmin(stage->step, problem->input->solver.min_step) : stage->step;
}

static const char *cure_of_steps(const Problem *problem, const Stage *stage) {
  if (stage->thermal_noise) return "Take a shorter \"step\"";
  if (stage_follows_accuracy(problem, stage))
    return stage->adaptive ? "Lower solver.min_step" : "Leave out \"step\", so that solver.accuracy chooses the steps";
  return stage->adaptive ? "Set solver.accuracy" : "Set solver.accuracy, and leave out \"step\"";
}

static void predict_steps(const Problem *problem, const Stage *stage, const Warnings *warnings) {
  double widths_per_second = 0;
  for (int r = 0; r < problem->region_count; r++) {
    const Region *region = &problem->regions[r];
    if (is_named_ferroelectric(problem, r))
      widths_per_second = fmax(widths_per_second, wall_speed_estimate(problem, stage, region) / region->wall_width);
  }
  const double step = unchecked_step(problem, stage);
  if (widths_per_second * step <= allowed_travel(problem, stage)) return;
  warnings_add(warnings,
               "Steps of %s%g s in stage \"%s\" may let a wall run away. Under its loads, a free wall needs steps of "
               "about %.2g s or less. %s.",
               stage->adaptive ? "up to " : "", step, stage->name, allowed_travel(problem, stage) / widths_per_second,
               cure_of_steps(problem, stage));
}

static void judge_travel(const Problem *problem, const Step *step, double time, int region, double travel,
                         const Warnings *warnings) {
  const Stage *stage = step->stage;
  const bool is_unchecked = !size_exceeds(step->length, unchecked_step(problem, stage));
  if (!is_unchecked || travel <= allowed_travel(problem, stage) || warnings_have(warnings, STEP_DECIDES)) return;
  const double width = problem->regions[region].wall_width / NANOMETRE;
  warnings_add(warnings,
               STEP_DECIDES
               ": a wall has moved by %s %.2g nm in one step of %.3g s, first at t = %.6g s. Beyond %.2g nm "
               "per step it moves too fast, and may run away. %s.",
               travel < MOST_TRAVEL ? "about" : "more than", travel * width, step->length, time,
               allowed_travel(problem, stage) * width, cure_of_steps(problem, stage));
}

// The three occasions

// Puts the place of mesh.adapt before the recorded message.
static void warn_of_adaptation(const Problem *problem, const Warnings *warnings) {
  place_locate(problem->input->mesh.adapt_place);
  warnings_add(warnings, "%s.", status_message());
}

static Status review_adaptation(const Discretization *discretization, const Warnings *warnings) {
  const Problem *problem = discretization->problem;
  bool cuts_any = false;
  double longest = 0;
  for (int r = 0; r < problem->region_count; r++) {
    if (!is_named_ferroelectric(problem, r)) continue;
    ElementSizes sizes;
    TRY(survey_elements(discretization, r, &sizes));
    cuts_any |= sizes.at_walls < sizes.given;
    longest = fmax(longest, sizes.given);
    const double finest = resolution_finest(problem, &problem->regions[r], part_order(discretization->part));
    if (!size_exceeds(sizes.at_walls, finest)) continue;
    status_record(
        "this cannot reach the finest size of %.3g nm, since an element is cut at most %d times, which leaves %.3g nm",
        finest / NANOMETRE, MAX_LEVEL, sizes.at_walls / NANOMETRE);
    warn_of_adaptation(problem, warnings);
  }
  if (cuts_any) return 0;
  status_record("this cuts no element, since the longest edge of %.3g nm is within the finest size already",
                longest / NANOMETRE);
  warn_of_adaptation(problem, warnings);
  return 0;
}

Status resolution_review(const Discretization *discretization, const Warnings *warnings) {
  const Problem *problem = discretization->problem;
  for (const Stage *stage = problem->stages; stage < problem->stages + problem->stage_count; stage++)
    if (stage->thermal_noise && problem->input->solver.accuracy > 0)
      warnings_add(warnings,
                   "Stage \"%s\" has thermal noise, so its steps are by implicit Euler, and solver.accuracy does not "
                   "hold for them. Try a shorter \"step\" to see their error.",
                   stage->name);
  return problem->input->mesh.adapt ? review_adaptation(discretization, warnings) : 0;
}

Status resolution_predict(const Discretization *discretization, const Warnings *warnings) {
  const Problem *problem = discretization->problem;
  const bool has_room_for_walls = discretization->part->cells.total > 1 || problem->input->mesh.adapt;
  if (has_room_for_walls)
    for (int s = 0; s < problem->stage_count; s++) predict_steps(problem, &problem->stages[s], warnings);
  WITH_SCRATCH(predict_mesh(scratch, discretization, warnings));
}

void resolution_judge_step(const Discretization *discretization, const Step *step, double time, const WallSurvey *walls,
                           const Warnings *warnings) {
  const Problem *problem = discretization->problem;
  for (int r = 0; r < problem->region_count; r++) {
    if (!is_named_ferroelectric(problem, r)) continue;
    judge_mesh(discretization, r, walls[r].edge, warnings);
    judge_travel(problem, step, time, r, walls[r].travel, warnings);
  }
}
