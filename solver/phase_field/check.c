// Tells what a phase-field case would be like to run, without a solve: its unknowns and memory, the time scales of each
// region, its stages, and what is likely to go wrong.
#include "solver/phase_field/check.h"

#include "physics/crystal.h"
#include "solver/algebra/substructuring.h"
#include "solver/device/free_modes.h"
#include "solver/phase_field/stepper.h"
#include "solver/store/start.h"
#include "support/parallel.h"

// The memory of a rank, in bytes, as measured on quadratic bricks in 2D and 3D.
static const double PROCESS_BYTES = 50e6;
static const double PARALLEL_BYTES = 35e6;  // more if there are several ranks
static const double DIRECT_BYTES = 700;     // per unknown, beside the factor
static const double FACTOR_MARGIN = 1.05;   // on the factor's own count
static const double ITERATIVE_BYTES = 1150; // per unknown

// A load that changes should have 16 steps to its period. This is a little less, so that exactly 16 pass.
static const double FEWEST_STEPS_PER_PERIOD = 15.9;

// A number of steps that rounding has put this far above a whole number is that number, as in the run itself.
static const double COUNT_ROUNDING = 1e-9;

// Which linear solvers the stages choose.
typedef struct {
  bool direct, iterative;
} SolversUsed;

static Status find_solvers(const Problem *problem, const Unknowns *unknowns, SolversUsed *used) {
  *used = (SolversUsed){0};
  for (int s = 0; s < problem->stage_count; s++) {
    Choice choice;
    TRY(stepper_choose(problem, &problem->stages[s], unknowns, &choice));
    used->iterative |= choice.iterative;
    used->direct |= !choice.iterative;
  }
  return 0;
}

static const char *solvers_text(SolversUsed used) {
  if (!used.iterative) return "the direct solver";
  return used.direct ? "the direct and the iterative solver" : "the iterative solver";
}

static double direct_solver_bytes(const Unknowns *unknowns) {
  Arena *scratch = arena_create();
  const FrontalCost cost = frontal_cost(frontal_create(scratch, unknowns));
  arena_destroy(scratch);
  return FACTOR_MARGIN * (cost.panel_bytes + cost.work_bytes) + DIRECT_BYTES * unknowns->count;
}

// Of this rank, in the stage that needs most.
static double estimate_bytes(const MeshPart *part, const Unknowns *unknowns, SolversUsed used) {
  const double direct = used.direct ? direct_solver_bytes(unknowns) : 0;
  const double iterative = used.iterative ? ITERATIVE_BYTES * unknowns->count : 0;
  return PROCESS_BYTES + (part->rank_count > 1 ? PARALLEL_BYTES : 0) + fmax(direct, iterative);
}

static void print_mesh(Arena *arena, const Discretization *discretization, Progress *out) {
  const Problem *problem = discretization->problem;
  const MeshPart *part = discretization->part;
  Buffer extent = buffer_create(arena);
  for (int i = 0; i < problem->layout.dimension; i++)
    buffer_format(&extent, "%s%.6g", i ? " x " : "", 1e9 * (part->mesh->upper[i] - part->mesh->lower[i]));
  progress_say(out, "Mesh: %s nm, %d cells of about %.3g nm, %d nodes", extent.text, part->cells.total,
               1e9 * problem->scales.length, part->nodes.total);
}

// The unknowns are those of the first stage.
static Status print_size(Arena *arena, const Discretization *discretization, Progress *out) {
  const Problem *problem = discretization->problem;
  const unsigned all = layout_all_components(&problem->layout);
  Unknowns *unknowns = NULL;
  SolversUsed used;
  TRY(unknowns_create(arena, &discretization->space, all,
                      loads_unknown_keys(arena, discretization, &problem->stages[0], all), &unknowns));
  TRY(find_solvers(problem, unknowns, &used));
  double largest = estimate_bytes(discretization->part, unknowns, used);
  double total = largest;
  TRY(parallel_reduce(discretization->comm, MPI_SUM, &total, 1));
  TRY(parallel_reduce(discretization->comm, MPI_MAX, &largest, 1));
  const char *per_rank =
      discretization->part->rank_count > 1 ? arena_format(arena, " (up to %.0f MB per rank)", largest / 1e6) : "";
  print_mesh(arena, discretization, out);
  progress_say(out, "Size: %lld unknowns, about %.0f MB of memory%s, with %s", (long long)unknowns->total, total / 1e6,
               per_rank, solvers_text(used));
  return 0;
}

// The largest distance between neighbouring nodes in a region and its grains, in m, if each cell were part of a cube.
static Status find_node_spacing(const Discretization *discretization, int region, double *spacing) {
  const Mesh *mesh = discretization->part->mesh;
  *spacing = 0;
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
    if (discretization->problem->regions[cell->region].parent != region) continue;
    const double brick_volume = mesh_cell_volume(mesh, cell) * cell->element->per_brick;
    *spacing = fmax(*spacing, pow(brick_volume, 1.0 / mesh->dimension) / cell->element->order);
  }
  return parallel_reduce(discretization->comm, MPI_MAX, spacing, 1);
}

static Status print_ferroelectric(const Discretization *discretization, int r, Progress *out) {
  const Problem *problem = discretization->problem;
  const Region *region = &problem->regions[r];
  const char *name = discretization->part->mesh->region_names[r];
  double spacing = 0;
  TRY(find_node_spacing(discretization, r, &spacing));
  Crystal *crystal = crystal_create(&region->medium, &region->material->scales);
  const Prediction predicted = crystal_predict(crystal, problem->temperature);
  crystal_destroy(crystal);
  progress_say(out, "Region %s: %s at %g K; the polarization relaxes in about %.3g s (beta P0 / Ec)", name,
               phase_name(predicted.phase), problem->temperature,
               region->medium.constant[INVERSE_MOBILITY] * region->material->scales.polarization /
                   region->material->scales.field);
  if (predicted.wall_width > 0 && spacing > predicted.wall_width / 2)
    progress_say(out,
                 "Warning: the elements of %s are too coarse for its %.2g nm walls, which will stick to the mesh: "
                 "nodes lie up to %.2g nm apart, and should lie within %.2g nm.",
                 name, 1e9 * predicted.wall_width, 1e9 * spacing, 1e9 * predicted.wall_width / 2);
  return 0;
}

static void print_leakage(const Problem *problem, const Region *region, const char *name, Progress *out) {
  const double *constant = region->medium.constant;
  if (constant[STRENGTH + OHMIC] > 0)
    progress_say(out, "Region %s: Ohmic leakage screens the background in %.3g s (eps / conductivity)", name,
                 VACUUM_PERMITTIVITY * constant[PERMITTIVITY] / constant[STRENGTH + OHMIC]);
  if (constant[STRENGTH + SPACE_CHARGE_LIMITED] > 0)
    progress_say(out, "Region %s: space-charge-limited leakage halves a field of %.3g V/m in %.3g s", name,
                 problem->scales.field,
                 constant[PERMITTIVITY] / (constant[STRENGTH + SPACE_CHARGE_LIMITED] * problem->scales.field));
}

// Those that the case names, without their further grains.
static Status print_regions(const Discretization *discretization, Progress *out) {
  const Problem *problem = discretization->problem;
  for (int r = 0; r < problem->region_count; r++) {
    const Region *region = &problem->regions[r];
    if (region->parent != r) break;
    if (region->has[POLARIZATION]) TRY(print_ferroelectric(discretization, r, out));
    print_leakage(problem, region, discretization->part->mesh->region_names[r], out);
  }
  return 0;
}

static void print_stage(Arena *arena, const Stage *stage, int number, Progress *out) {
  const double duration = stage_duration(stage);
  const char *plural = stage->cycles > 1 ? "s" : "";
  const char *cycles = stage->cycles ? arena_format(arena, " in %d cycle%s", stage->cycles, plural) : "";
  progress_say(out, "Stage %d, %s: %g s%s, at least %.0f %s steps of %s%g s", number, stage->name, duration, cycles,
               ceil(duration / stage->step - COUNT_ROUNDING), stage->adaptive ? "adaptive" : "fixed",
               stage->adaptive ? "up to " : "", stage->step);
}

static void warn_of_stage(const Problem *problem, const Stage *stage, Progress *out) {
  const Case *input = problem->input;
  if (stage->thermal_noise && problem->layout.dimension == 2 && place_is_default(input->model.depth_place))
    progress_say(out, "Warning: thermal noise averages out over the depth of 1 m; set model.depth to a few nm.");
  if (stage->waveform_count && stage->step > stage->period / FEWEST_STEPS_PER_PERIOD)
    progress_say(out, "Warning: stage %s has fewer than 16 steps for its changing loads.", stage->name);
  const bool has_long_steps =
      problem->relaxation_time > 0 && !stage->adaptive && stage->step > problem->relaxation_time;
  if (has_long_steps && input->solver.method == METHOD_NEWTON)
    progress_say(out,
                 "Warning: in stage %s Newton's method may fail or end on a saddle, since the step exceeds the "
                 "relaxation time.",
                 stage->name);
}

static void warn_of_start(const Problem *problem, Progress *out) {
  const InitialSettings *initial = &problem->input->initial;
  const bool is_given = initial->polarization.place || initial->pattern_place || initial->from.place;
  if (problem->has[POLARIZATION] && !is_given && initial->noise == 0)
    progress_say(
        out, "Warning: the start is P = 0 without noise, an unstable equilibrium; set initial.noise or apply a field.");
}

Status phase_field_check(Arena *arena, MPI_Comm comm, const Case *input, CaseReview *review, Progress *out) {
  Discretization *discretization = NULL;
  TRY(discretization_of_case(arena, comm, input, &discretization));
  State state = state_create(arena, discretization);
  json_t *record = NULL;
  TRY(start_read(arena, discretization, &state, &record, NULL));
  if (!out) return 0;

  const Problem *problem = discretization->problem;
  TRY(print_size(arena, discretization, out));
  TRY(print_regions(discretization, out));
  for (int s = 0; s < problem->stage_count; s++) {
    print_stage(arena, &problem->stages[s], s + 1, out);
    warn_of_stage(problem, &problem->stages[s], out);
  }
  for (int m = 0; m < discretization->free_mode_count; m++)
    progress_say(out, "Note: nothing holds %s; it is removed from the solution.",
                 free_mode_description(arena, &discretization->free_modes[m]));
  warn_of_start(problem, out);
  const Warnings warnings = warnings_create(arena, out);
  TRY(review(discretization, &warnings));
  progress_say(out, "The case is valid.");
  return 0;
}
