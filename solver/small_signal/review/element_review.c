// dynamics/strain_error.h estimates the false share of a solution's elastic energy. This file turns that into the error
// of what a user reads.
//
// For a mode, the error of ω² is the false share of its energy. A response u may have little of its energy in bending
// and yet most of its displacement. So its error is weighed by the solution w under a load that is shaped like u
// itself: the error of u·u is the product of the errors of the two strains.
#include "solver/small_signal/review/element_review.h"

#include "solver/small_signal/dynamics/strain_error.h"
#include "solver/small_signal/review/resolution_review.h"
#include "support/parallel.h"
#include "support/si_prefix.h"

// Of a displacement or of ω². The estimate is close up to a share of 0.9, and too low where a body has very few cells.
static const double MOST_ERROR = 0.05;

// Linear triangles and tetrahedra that must keep their volume have few shapes left, which may be smooth and yet wrong.
// The estimate then shows only that the strain is not uniform.
static const double MOST_ERROR_IF_INCOMPRESSIBLE = 0.002;

// The estimate cannot tell larger shares of false energy apart.
static const double MOST_FALSE_SHARE = 0.99;

// Scaled displacements below this share of the whole solution are rounding errors, as under one potential everywhere.
static const double LEAST_DISPLACEMENT = 1e-10;

// c₁₁/c₄₄ at a Poisson's ratio of 0.48.
static const double NEARLY_INCOMPRESSIBLE = 26;

// For an isotropic solid, c₁₂ = c₁₁ − 2c₄₄. Plane stress lets the thickness take up any change of volume.
static bool is_nearly_incompressible(const Problem *problem, int region) {
  const LinearMatrix *matrix = &problem->regions[region].material->linear.matrix;
  return problem->geometry != PLANE_STRESS && matrix->m[0][1] > (NEARLY_INCOMPRESSIBLE - 2) * matrix->m[3][3];
}

static Status has_linear_cells(const Discretization *discretization, int region, bool *found) {
  const Mesh *mesh = discretization->part->mesh;
  double count = 0;
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
    if (cell->region == region && cell->element->order == 1) count++;
  TRY(parallel_reduce(discretization->comm, MPI_SUM, &count, 1));
  *found = count > 0;
  return 0;
}

// Whether any solid has linear elements or is nearly incompressible.
static Status find_may_lock(const Discretization *discretization, bool *may_lock) {
  const Problem *problem = discretization->problem;
  *may_lock = false;
  for (int r = 0; r < problem->region_count; r++) {
    bool linear = false;
    if (!problem->regions[r].material->linear.elastic) continue;
    TRY(has_linear_cells(discretization, r, &linear));
    *may_lock |= linear || is_nearly_incompressible(problem, r);
  }
  return 0;
}

// `region` has most of the relative error, or is NONE.
static Status is_too_stiff(const Discretization *discretization, int region, double error, bool *too_stiff) {
  *too_stiff = region != NONE && error > MOST_ERROR;
  if (*too_stiff || region == NONE) return 0;
  if (error > MOST_ERROR_IF_INCOMPRESSIBLE && is_nearly_incompressible(discretization->problem, region))
    TRY(has_linear_cells(discretization, region, too_stiff));
  return 0;
}

static const char *quadratic_cure(const Problem *problem) {
  if (problem->input->mesh.shape == SHAPE_OF_FILE)
    return "Use quadratic elements: mesh with \"gmsh -order 2\", or with Mesh.ElementOrder = 2 in the .geo file";
  return problem->layout.dimension == 2 ? "Use quadratic elements: mesh.element = \"quad9\""
                                        : "Use quadratic elements: mesh.element = \"hex27\"";
}

// `effect` is a clause on what is wrong with the result.
static Status warn_of_region(const Discretization *discretization, int region, const char *effect,
                             const Warnings *warnings) {
  const Problem *problem = discretization->problem;
  const char *name = discretization->part->mesh->region_names[region];
  const bool incompressible = is_nearly_incompressible(problem, region);
  bool linear = false;
  TRY(has_linear_cells(discretization, region, &linear));
  if (linear)
    warnings_add(warnings, "the linear elements of %s lock%s: they are too stiff, and %s. %s.", name,
                 incompressible ? " in this nearly incompressible solid" : " or are too coarse", effect,
                 quadratic_cure(problem));
  else
    warnings_add(warnings, "the elements of %s %s: they are too stiff, and %s. Use smaller ones.", name,
                 incompressible ? "lock in this nearly incompressible solid" : "are too coarse", effect);
  return 0;
}

static bool has_linear_solid(const Problem *problem) {
  return problem_has_mesh(problem) && problem->has[DISPLACEMENT] && !problem->input->ferroelectric;
}

// Sets `load` to the displacements among the nodal values of a solution, and zero elsewhere.
static Status pick_displacements(Arena *scratch, const System *system, const double *values, Vec load) {
  const Discretization *discretization = system->discretization;
  const Layout *layout = &system->problem->layout;
  double *picked = NEW(scratch, double, discretization->space.slot_count);
  for (int n = 0; n < discretization->part->mesh->node_count; n++)
    for (int i = 0; i < layout->dimension; i++) picked[n * layout->count + i] = values[n * layout->count + i];
  return unknowns_pick(system->unknowns, picked, load);
}

// Estimates the share by which the displacements u of the solution `x` are too small, and the region that causes most
// of it. That stays NONE if there is nothing to judge.
static Status estimate_shortfall(Arena *scratch, const Multiport *multiport, Vec x, double *share, int *region) {
  const System *system = multiport->system;
  const Discretization *discretization = system->discretization;
  double *u_values = NEW(scratch, double, discretization->space.slot_count);
  double *w_values = NEW(scratch, double, discretization->space.slot_count);
  double u_squared = 0;
  double x_length = 0;
  double w_energy = 0; // twice
  Vec u = NULL;
  Vec w = NULL;
  StrainError error;
  TRY(system_create_vector(scratch, system, &u));
  TRY(system_create_vector(scratch, system, &w));
  TRY(system_expand(system, x, u_values));
  TRY(pick_displacements(scratch, system, u_values, u));
  TRY(VecCopy(u, w));
  TRY(factor_solve(multiport->factor, w, NULL));
  TRY(VecDot(u, u, &u_squared));
  TRY(VecNorm(x, NORM_2, &x_length));
  if (sqrt(u_squared) <= LEAST_DISPLACEMENT * x_length) return 0;
  TRY(VecDot(u, w, &w_energy));
  TRY(system_expand(system, w, w_values));
  TRY(strain_error_estimate(discretization, u_values, w_values, &error));
  if (!(w_energy > 0)) return 0;
  // Locking has shrunk both u and w by the true share of w's energy; u·u has that factor once.
  const double missing = fabs(error.mixed) / u_squared / (1 - fmin(error.own / w_energy, MOST_FALSE_SHARE));
  *share = missing / (1 + missing);
  *region = error.region;
  return 0;
}

static Status review_response_in(Arena *scratch, const Multiport *multiport, Vec x, const Warnings *warnings,
                                 bool *warned) {
  const Discretization *discretization = multiport->system->discretization;
  double share = 0;
  int region = NONE;
  bool too_stiff = false;
  TRY(estimate_shortfall(scratch, multiport, x, &share, &region));
  TRY(is_too_stiff(discretization, region, share, &too_stiff));
  if (!too_stiff) return 0;
  *warned = true;
  const char *effect =
      arena_format(scratch, "displacements may be off by %.0f %% or more", 100 * fmax(share, MOST_ERROR));
  return warn_of_region(discretization, region, effect, warnings);
}

Status review_response(const Multiport *multiport, Vec x, const Warnings *warnings, bool *warned) {
  if (!has_linear_solid(multiport->system->problem)) return 0;
  WITH_SCRATCH(review_response_in(scratch, multiport, x, warnings, warned));
}

static Status try_elements(Arena *scratch, System *system, double rate, Instant from, Instant to,
                           const Warnings *warnings, bool *warned) {
  TrialSystem trial;
  TrialLoad load;
  Vec x = NULL;
  TRY(trial_load_create(scratch, system, from, to, &load));
  TRY(trial_system_create(scratch, system, rate, &trial));
  TRY(trial_respond(scratch, &trial, &load, &x));
  return review_response(&trial.multiport, x, warnings, warned);
}

Status review_elements_by_trial(System *system, double rate, Instant from, Instant to, const Warnings *warnings,
                                bool *warned) {
  bool may_lock = false;
  if (!system || *warned || !system->problem->has[DISPLACEMENT] || system->problem->input->ferroelectric) return 0;
  TRY(find_may_lock(system->discretization, &may_lock));
  if (!may_lock && system->unknowns->total > FEW_UNKNOWNS) return 0;
  WITH_SCRATCH(trial_unless_impossible(try_elements(scratch, system, rate, from, to, warnings, warned)));
}

// Warns of the first mode that is too stiff. With its unit mass, twice its energy is ω².
static Status review_modes_in(Arena *scratch, const System *system, const Mode *modes, int count,
                              const Warnings *warnings) {
  const Discretization *discretization = system->discretization;
  double *values = NEW(scratch, double, discretization->space.slot_count);
  for (const Mode *mode = modes; mode < modes + count; mode++) {
    StrainError error;
    if (mode->omega == 0) continue;
    TRY(system_expand(system, mode->shape, values));
    TRY(strain_error_estimate(discretization, values, values, &error));
    const double share = fmin(system->energy * error.own / pow(mode->omega, 2), MOST_FALSE_SHARE);
    bool too_stiff = false;
    TRY(is_too_stiff(discretization, error.region, share, &too_stiff));
    if (!too_stiff) continue;
    const double excess_percent = 100 / sqrt(1 - fmax(share, MOST_ERROR)) - 100;
    const char *effect = arena_format(scratch, "the mode at %s may be too high by %.0f %% or more",
                                      with_prefix(scratch, mode->omega / (2 * M_PI), "Hz"), excess_percent);
    return warn_of_region(discretization, error.region, effect, warnings);
  }
  return 0;
}

Status review_modes(const System *system, const Mode *modes, int count, const Warnings *warnings) {
  if (count && modes[count - 1].omega > 0)
    TRY(review_wavelengths(system->discretization, modes[count - 1].omega / (2 * M_PI), warnings));
  if (!has_linear_solid(system->problem)) return 0;
  WITH_SCRATCH(review_modes_in(scratch, system, modes, count, warnings));
}
