// Tells what a phase-field case would be like to run, without a solve: its unknowns and memory, the time scales of each
// region, its stages, and what is likely to go wrong.
#include "solver/phase_field/check.h"

#include "physics/crystal.h"
#include "solver/algebra/substructuring.h"
#include "solver/device/free_modes.h"
#include "solver/phase_field/stepper.h"
#include "solver/store/resolution_warnings.h"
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
  if (problem->input->mesh.adapt)
    progress_say(out,
                 "Mesh: %s nm, cells of about %.3g nm that are cut down to %.3g nm at the walls; %d cells and %d nodes "
                 "at the start",
                 extent.text, 1e9 * problem->scales.length, 1e9 * survey_finest_edge(discretization), part->cells.total,
                 part->nodes.total);
  else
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
  if (problem->input->mesh.adapt)
    progress_say(out, "Note: that is at the start. The mesh grows as walls move or are born.");
  return 0;
}

static void print_ferroelectric(const Problem *problem, const Region *region, const char *name, Progress *out) {
  Crystal *crystal = crystal_create(&region->medium, &region->material->scales);
  const Phase phase = crystal_phase(crystal, problem->temperature);
  crystal_destroy(crystal);
  progress_say(out, "Region %s: %s at %g K; the polarization relaxes in about %.3g s (beta P0 / Ec)", name,
               phase_name(phase), problem->temperature,
               region->medium.constant[INVERSE_MOBILITY] * region->material->scales.polarization /
                   region->material->scales.field);
  progress_say(out, "Region %s: its domain walls are about %.2g nm wide", name, 1e9 * region->wall_width);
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
static void print_regions(const Problem *problem, Progress *out) {
  for (int r = 0; r < problem->region_count; r++) {
    const Region *region = &problem->regions[r];
    if (region->parent != r) break;
    if (region->has[POLARIZATION]) print_ferroelectric(problem, region, problem->outline->region_names[r], out);
    print_leakage(problem, region, problem->outline->region_names[r], out);
  }
}

// How many steps an accuracy takes depends on what the walls do, so no number is given for it.
static const char *steps_text(Arena *arena, const Problem *problem, const Stage *stage) {
  const bool follows_accuracy = stage_follows_accuracy(problem, stage);
  if (follows_accuracy && stage->adaptive)
    return arena_format(arena, "steps of third order, as long as an accuracy of %g %% allows%s",
                        100 * problem->input->solver.accuracy,
                        stage->step < stage->period ? arena_format(arena, ", up to %g s", stage->step) : "");
  return arena_format(arena, "at least %.0f %s steps of %s%g s%s",
                      ceil(stage_duration(stage) / stage->step - COUNT_ROUNDING),
                      stage->adaptive ? "adaptive" : "fixed", stage->adaptive ? "up to " : "", stage->step,
                      follows_accuracy ? ", of third order but not held to the accuracy" : "");
}

static void print_stage(Arena *arena, const Problem *problem, const Stage *stage, int number, Progress *out) {
  const char *plural = stage->cycles > 1 ? "s" : "";
  const char *cycles = stage->cycles ? arena_format(arena, " in %d cycle%s", stage->cycles, plural) : "";
  progress_say(out, "Stage %d, %s: %g s%s, %s", number, stage->name, stage_duration(stage), cycles,
               steps_text(arena, problem, stage));
}

static void warn_of_stage(const Problem *problem, const Stage *stage, Progress *out) {
  const Case *input = problem->input;
  if (stage->thermal_noise && problem->layout.dimension == 2 && place_is_default(input->model.depth_place))
    progress_say(out, "Warning: thermal noise averages out over the depth of 1 m; set model.depth to a few nm.");
  const bool is_controlled = stage->adaptive && stage_follows_accuracy(problem, stage);
  if (stage->waveform_count && !is_controlled && stage->step > stage->period / FEWEST_STEPS_PER_PERIOD)
    progress_say(out, "Warning: stage \"%s\" has fewer than 16 steps for its changing loads.", stage->name);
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

Status phase_field_check(Arena *arena, MPI_Comm comm, const Case *input, const Discretization **result) {
  Discretization *discretization = NULL;
  TRY(discretization_of_case(arena, comm, input, &discretization));
  State state = state_create(arena, discretization);
  json_t *record = NULL;
  TRY(start_read(arena, discretization, &state, &record, NULL));
  *result = discretization;
  return 0;
}

Status phase_field_describe(Arena *arena, const Discretization *discretization, CaseReview *review, Progress *out) {
  const Problem *problem = discretization->problem;
  TRY(print_size(arena, discretization, out));
  print_regions(problem, out);
  for (int s = 0; s < problem->stage_count; s++) {
    print_stage(arena, problem, &problem->stages[s], s + 1, out);
    warn_of_stage(problem, &problem->stages[s], out);
  }
  for (int m = 0; m < discretization->free_mode_count; m++)
    progress_say(out, "Note: nothing holds %s; it is removed from the solution.",
                 free_mode_description(arena, &discretization->free_modes[m]));
  warn_of_start(problem, out);
  const Warnings warnings = warnings_create(arena, out);
  TRY(resolution_predict(discretization, &warnings));
  TRY(review(discretization, &warnings));
  progress_say(out, "The case is valid.");
  return 0;
}
