// Warnings of elements that are too stiff for a solution: they lock, or are too coarse for it.
//
// For a mode, the error of ω² is the false share of its energy. A response u may have little of its energy in bending
// and yet most of its displacement. So its error is weighed by the solution w under a load that is shaped like u
// itself: the error of u·u is the product of the errors of the two strains.
#include "solver/small_signal/review/element_review.h"

#include "solver/small_signal/dynamics/strain_error.h"
#include "solver/small_signal/review/resolution_review.h"
#include "solver/small_signal/review/si_prefix.h"
#include "support/parallel.h"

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

static bool is_nearly_incompressible(const Problem *problem, int region) {
  const LinearMatrix *matrix = &problem->regions[region].material->linear.matrix;
  return problem->geometry != PLANE_STRESS && matrix->m[0][1] > (NEARLY_INCOMPRESSIBLE - 2) * matrix->m[3][3];
}

static Status has_linear_cells(const Discretization *discretization, int region, bool *found) {
  const Mesh *mesh = discretization->part->mesh;
  double count = 0;
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
    count += cell->region == region && cell->element->order == 1;
  TRY(parallel_reduce(discretization->comm, MPI_SUM, &count, 1));
  *found = count > 0;
  return 0;
}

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

static Status is_too_stiff(const Discretization *discretization, int region, double error, bool *too_stiff) {
  *too_stiff = region != NONE && error > MOST_ERROR;
  if (*too_stiff || region == NONE || !(error > MOST_ERROR_IF_INCOMPRESSIBLE) ||
      !is_nearly_incompressible(discretization->problem, region))
    return 0;
  return has_linear_cells(discretization, region, too_stiff);
}

static const char *quadratic_cure(const Problem *problem) {
  if (problem->input->mesh.shape == SHAPE_OF_FILE)
    return "Use quadratic elements: mesh with \"gmsh -order 2\", or with Mesh.ElementOrder = 2 in the .geo file";
  return problem->layout.dimension == 2 ? "Use quadratic elements: mesh.element = \"quad9\""
                                        : "Use quadratic elements: mesh.element = \"hex27\"";
}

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

static Status weigh_response(Arena *scratch, const Multiport *multiport, Vec x, const Warnings *warnings,
                             bool *warned) {
  const System *system = multiport->system;
  const Discretization *discretization = system->discretization;
  const Problem *problem = discretization->problem;
  const int nodal = discretization->part->mesh->node_count * problem->layout.count;
  double *response = NEW(scratch, double, discretization->space.slot_count);
  double *weighing = NEW(scratch, double, discretization->space.slot_count);
  double size = 0;   // u·u
  double energy = 0; // of w, twice
  double whole = 0;  // the size of x
  Vec load = NULL;
  Vec answer = NULL;
  StrainError error;
  TRY(system_create_vector(scratch, system, &load));
  TRY(system_create_vector(scratch, system, &answer));
  TRY(system_expand(system, x, response));
  for (int s = 0; s < nodal; s++) weighing[s] = s % problem->layout.count < problem->layout.dimension ? response[s] : 0;
  TRY(unknowns_pick(system->unknowns, weighing, load));
  TRY(VecCopy(load, answer));
  TRY(factor_solve(multiport->factor, answer, NULL));
  TRY(VecDot(load, load, &size));
  TRY(VecNorm(x, NORM_2, &whole));
  if (sqrt(size) <= LEAST_DISPLACEMENT * whole) return 0;
  TRY(VecDot(load, answer, &energy));
  TRY(system_expand(system, answer, weighing));
  TRY(strain_error_estimate(discretization, response, weighing, &error));
  if (!(energy > 0) || error.region == NONE) return 0;
  // Locking has shrunk both u and w by the true share of w's energy; u·u has that factor once.
  const double shortfall = fabs(error.mixed) / size / (1 - fmin(error.own / energy, MOST_FALSE_SHARE));
  const double share = shortfall / (1 + shortfall);
  bool too_stiff = false;
  TRY(is_too_stiff(discretization, error.region, share, &too_stiff));
  if (!too_stiff) return 0;
  *warned = true;
  return warn_of_region(
      discretization, error.region,
      arena_format(scratch, "displacements may be off by %.0f %% or more", 100 * fmax(share, MOST_ERROR)), warnings);
}

Status review_response(const Multiport *multiport, Vec x, const Warnings *warnings, bool *warned) {
  if (!has_linear_solid(multiport->system->problem)) return 0;
  WITH_SCRATCH(weigh_response(scratch, multiport, x, warnings, warned));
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

static Status weigh_modes(Arena *scratch, const System *system, const Mode *modes, int count,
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
    return warn_of_region(discretization, error.region,
                          arena_format(scratch, "the mode at %s may be too high by %.0f %% or more",
                                       with_prefix(scratch, mode->omega / (2 * M_PI), "Hz"),
                                       100 / sqrt(1 - fmax(share, MOST_ERROR)) - 100),
                          warnings);
  }
  return 0;
}

Status review_modes(const System *system, const Mode *modes, int count, const Warnings *warnings) {
  if (count && modes[count - 1].omega > 0)
    TRY(review_wavelengths(system->discretization, modes[count - 1].omega / (2 * M_PI), warnings));
  if (!has_linear_solid(system->problem)) return 0;
  WITH_SCRATCH(weigh_modes(scratch, system, modes, count, warnings));
}
