#include "solver/small_signal/analysis/analysis.h"

#include "solver/device/free_modes.h"
#include "solver/small_signal/analysis/harmonic.h"
#include "solver/small_signal/analysis/review.h"
#include "solver/small_signal/analysis/task.h"

// The uniform loads would also act on the faces of a region that lacks a field.
static Status check_composite(const Problem *problem) {
  REQUIRE_AT(problem->geometry != PLANE_STRESS, problem->input->model.geometry_place,
             "effective constants come from plane strain or 3D");
  for (const Region *region = problem->regions; region < problem->regions + problem->region_count; region++) {
    if (problem->input->ferroelectric || material_is_fluid(region->material)) continue;
    REQUIRE_AT(region->has[POTENTIAL] == problem->has[POTENTIAL], region->material->region,
               "for effective constants, each solid but a metal needs a \"permittivity\"");
    REQUIRE_AT(region->has[DISPLACEMENT] == problem->has[DISPLACEMENT], region->material->region,
               "for effective constants, each region needs elastic constants; give a pore a small modulus");
  }
  return 0;
}

// Without inertia, the solver pins some nodes of a free body, and a way from those means nothing.
static Status check_points(const System *system) {
  const Discretization *discretization = system->discretization;
  const Problem *problem = discretization->problem;
  for (int m = 0; m < discretization->free_mode_count && system->pinned && problem->point_count; m++)
    REQUIRE_AT(discretization->free_modes[m].field != DISPLACEMENT, problem->points->source,
               "a working point on a free body needs a \"density\" or supports");
  return 0;
}

// What needs no solve to be refused.
static Status check_task(const Task *task) {
  const Discretization *discretization = task->discretization;
  const Problem *problem = discretization->problem;
  const Analysis analysis = task->input->analysis;
  if (analysis == EFFECTIVE) return check_composite(problem);
  if (analysis != STATIC && task->system) TRY(check_points(task->system));
  if (analysis == HARMONIC) return harmonic_create(task->arena, discretization, task->system, 1, &(Harmonic *){NULL});
  if (analysis != MODAL || !problem->stages->wiring) return 0;
  REQUIRE_AT(!problem->has[SOUND] && !problem->input->linear.near_place, problem->circuit->source,
             "the modes with a circuit come from the lowest modes of a solid; use a harmonic analysis");
  return phasors_create(task->arena, problem->stages->wiring, &(Phasors *){NULL});
}

Status analysis_run(Arena *arena, MPI_Comm comm, const Case *input, const RunOptions *options) {
  static Status (*const works[])(Task *, void *) = {
      [STATIC] = static_work, [MODAL] = modal_work, [HARMONIC] = sweep_frequencies, [EFFECTIVE] = effective_work};
  Task task = task_create(arena, comm, options);
  TRY(task_build(&task, input));
  TRY(check_task(&task));
  json_object_set_new(task.summary, "analysis", json_string(case_analysis_name(input)));
  return task_perform(&task, "analysis", works[input->analysis], NULL);
}

// A check is quick, so it solves only a small device.
static Status review_in_check(const Task *task, Progress *out) {
  const Warnings warnings = warnings_create(task->arena, out);
  const bool is_small = task->system && task->system->unknowns->total <= FEW_UNKNOWNS;
  if (is_small && task->input->analysis == TRANSIENT) TRY(modal_damping_find(task->system, 0));
  return review_case(task->discretization, is_small ? task->system : NULL, &warnings);
}

Status analysis_check(Arena *arena, MPI_Comm comm, const Case *input, Progress *out) {
  Task task = task_create(arena, comm, NULL);
  TRY(task_build(&task, input));
  TRY(check_task(&task));
  if (!out) return 0;
  const Discretization *discretization = task.discretization;
  const Problem *problem = discretization->problem;
  if (problem_has_mesh(problem))
    progress_say(out, "Mesh: %d cells of about %s, %d nodes", discretization->part->cells.total,
                 with_prefix(arena, problem->scales.length, "m"), discretization->part->nodes.total);
  if (task.system) progress_say(out, "Size: %lld unknowns", (long long)task.system->unknowns->total);
  if (input->stack.place) progress_say(out, "Size: a stack in closed form, without unknowns");
  for (int m = 0; m < discretization->free_mode_count; m++)
    progress_say(out, "Note: nothing holds %s.", free_mode_description(arena, &discretization->free_modes[m]));
  TRY(review_in_check(&task, out));
  progress_say(out, "The case is valid.");
  return 0;
}
