// `ferrogen check`: what a case would be like to run.
#include "physics/crystal.h"
#include "solver/algebra/substructuring.h"
#include "solver/device/free_modes.h"
#include "solver/device/loads.h"
#include "solver/phase_field/stepper.h"
#include "solver/run/run.h"
#include "solver/small_signal/analysis/analysis.h"
#include "solver/small_signal/analysis/review.h"
#include "solver/store/progress.h"
#include "solver/store/start.h"
#include "support/parallel.h"

// Per process, and per unknown beside the factor; measured on quadratic bricks in 2D and 3D.
static const double process_bytes = 50e6, parallel_bytes = 35e6, direct_bytes = 700, iterative_bytes = 1150;

// Of the stage that needs most. `solver` names what the stages use.
static Status estimate_memory(const Discretization *discretization, const Unknowns *unknowns, double *bytes,
                              const char **solver) {
  const Problem *problem = discretization->problem;
  bool used[2] = {false};
  for (const Stage *stage = problem->stages; stage < problem->stages + problem->stage_count; stage++) {
    Choice choice;
    TRY(stepper_choose(problem, stage, unknowns, &choice));
    used[choice.iterative] = true;
  }
  Arena *scratch = arena_create();
  const FrontalCost cost = used[false] ? frontal_cost(frontal_create(scratch, unknowns)) : (FrontalCost){0};
  arena_destroy(scratch);
  *bytes = process_bytes + parallel_bytes * (discretization->part->rank_count > 1) +
           fmax(used[false] * (1.05 * (cost.panel_bytes + cost.work_bytes) + direct_bytes * unknowns->count),
                used[true] * iterative_bytes * unknowns->count);
  *solver = !used[true]   ? "the direct solver"
            : used[false] ? "the direct and the iterative solver"
                          : "the iterative solver";
  return 0;
}

static Status print_size(Arena *arena, const Discretization *discretization, Progress *out) {
  const Problem *problem = discretization->problem;
  const MeshPart *part = discretization->part;
  const unsigned all = layout_all_components(&problem->layout);
  Unknowns *unknowns = NULL;
  const char *solver = NULL;
  double largest = 0;
  TRY(unknowns_create(arena, &discretization->space, all,
                      loads_unknown_keys(arena, discretization, &problem->stages[0], all), &unknowns));
  TRY(estimate_memory(discretization, unknowns, &largest, &solver));
  double bytes = largest;
  TRY(parallel_reduce(discretization->comm, MPI_SUM, &bytes, 1));
  TRY(parallel_reduce(discretization->comm, MPI_MAX, &largest, 1));
  const double *lower = part->mesh->lower, *upper = part->mesh->upper;
  Buffer extent = buffer_create(arena);
  for (int i = 0; i < problem->layout.dimension; i++)
    buffer_format(&extent, "%s%.6g", i ? " x " : "", 1e9 * (upper[i] - lower[i]));
  progress_say(out, "Mesh: %s nm, %d cells of about %.3g nm, %d nodes", extent.text, part->cells.total,
               1e9 * problem->scales.length, part->nodes.total);
  progress_say(out, "Size: %lld unknowns, about %.0f MB of memory%s, with %s", (long long)unknowns->total, bytes / 1e6,
               part->rank_count > 1 ? arena_format(arena, " (up to %.0f MB per rank)", largest / 1e6) : "", solver);
  return 0;
}

static Status print_walls(const Discretization *discretization, int r, Progress *out) {
  const Problem *problem = discretization->problem;
  const Region *region = &problem->regions[r];
  const Mesh *mesh = discretization->part->mesh;
  double spacing = 0; // the largest between nodes
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
    const double bricks = mesh_cell_volume(mesh, cell) * cell->element->per_brick;
    if (problem->regions[cell->region].parent == r)
      spacing = fmax(spacing, pow(bricks, 1.0 / mesh->dimension) / cell->element->order);
  }
  TRY(parallel_reduce(discretization->comm, MPI_MAX, &spacing, 1));
  Crystal *crystal = crystal_create(&region->medium, &region->material->scales);
  const Prediction free = crystal_predict(crystal, problem->temperature);
  crystal_destroy(crystal);
  const char *name = mesh->region_names[r];
  progress_say(out, "Region %s: %s at %g K; the polarization relaxes in about %.3g s (beta P0 / Ec)", name,
               phase_name(free.phase), problem->temperature,
               region->medium.constant[INVERSE_MOBILITY] * region->material->scales.polarization /
                   region->material->scales.field);
  if (free.wall_width > 0 && spacing > free.wall_width / 2)
    progress_say(out,
                 "Warning: the elements of %s are too coarse for its %.2g nm walls, which will stick to the mesh: "
                 "nodes lie up to %.2g nm apart, and should lie within %.2g nm.",
                 name, 1e9 * free.wall_width, 1e9 * spacing, 1e9 * free.wall_width / 2);
  return 0;
}

static Status print_regions(const Discretization *discretization, Progress *out) {
  const Problem *problem = discretization->problem;
  for (int r = 0; r < problem->region_count && problem->regions[r].parent == r; r++) {
    const double *constant = problem->regions[r].medium.constant;
    const char *name = discretization->part->mesh->region_names[r];
    if (problem->regions[r].has[POLARIZATION]) TRY(print_walls(discretization, r, out));
    if (constant[STRENGTH + OHMIC] > 0)
      progress_say(out, "Region %s: Ohmic leakage screens the background in %.3g s (eps / conductivity)", name,
                   VACUUM_PERMITTIVITY * constant[PERMITTIVITY] / constant[STRENGTH + OHMIC]);
    if (constant[STRENGTH + SPACE_CHARGE_LIMITED] > 0)
      progress_say(out, "Region %s: space-charge-limited leakage halves a field of %.3g V/m in %.3g s", name,
                   problem->scales.field,
                   constant[PERMITTIVITY] / (constant[STRENGTH + SPACE_CHARGE_LIMITED] * problem->scales.field));
  }
  return 0;
}

static void print_stages(const Problem *problem, Progress *out) {
  for (const Stage *stage = problem->stages; stage < problem->stages + problem->stage_count; stage++) {
    const double duration = stage_duration(stage);
    progress_say(out, "Stage %d, %s: %g s%s, at least %.0f %s steps of %s%g s", (int)(stage - problem->stages) + 1,
                 stage->name, duration,
                 stage->cycles
                     ? arena_format(problem->arena, " in %d cycle%s", stage->cycles, stage->cycles > 1 ? "s" : "")
                     : "",
                 ceil(duration / stage->step - 1e-9), stage->adaptive ? "adaptive" : "fixed",
                 stage->adaptive ? "up to " : "", stage->step);
    if (stage->thermal_noise && problem->layout.dimension == 2 &&
        setting_member(case_group(problem->input, "model"), "depth")->is_default)
      progress_say(out, "Warning: thermal noise averages out over the depth of 1 m; set model.depth to a few nm.");
    if (stage->waveform_count && stage->step > stage->period / 15.9)
      progress_say(out, "Warning: stage %s has fewer than 16 steps for its changing loads.", stage->name);
    if (problem->relaxation_time > 0 && !stage->adaptive && stage->step > problem->relaxation_time &&
        setting_is(case_group(problem->input, "solver"), "method", "newton"))
      progress_say(out,
                   "Warning: in stage %s Newton's method may fail or end on a saddle, since the step exceeds the "
                   "relaxation time.",
                   stage->name);
  }
}

static void print_warnings(const Discretization *discretization, Progress *out) {
  const Problem *problem = discretization->problem;
  const Setting *initial = case_group(problem->input, "initial");
  for (int m = 0; m < discretization->free_mode_count; m++)
    progress_say(out, "Note: nothing holds %s; it is removed from the solution.",
                 free_mode_description(discretization->arena, &discretization->free_modes[m]));
  if (problem->has[POLARIZATION] && !setting_member(initial, "polarization") && !setting_member(initial, "pattern") &&
      !setting_member(initial, "from") && setting_number(initial, "noise", 0) == 0)
    progress_say(
        out, "Warning: the start is P = 0 without noise, an unstable equilibrium; set initial.noise or apply a field.");
}

Status check_case(Arena *arena, MPI_Comm comm, const Case *input, bool silent) {
  Discretization *discretization = NULL;
  Progress out = progress_create(parallel_rank(comm) != 0, 0);
  if (input->analysis) return analysis_check(arena, comm, input, silent ? NULL : &out);
  TRY(discretization_of_case(arena, comm, input, &discretization));
  TRY(start_read(arena, discretization, (State[]){state_create(arena, discretization)}, &(json_t *){NULL}, NULL));
  if (silent) return 0;
  TRY(print_size(arena, discretization, &out));
  TRY(print_regions(discretization, &out));
  print_stages(discretization->problem, &out);
  print_warnings(discretization, &out);
  const Warnings warnings = warnings_create(arena, &out);
  TRY(review_case(discretization, NULL, &warnings));
  progress_say(&out, "The case is valid.");
  return 0;
}
