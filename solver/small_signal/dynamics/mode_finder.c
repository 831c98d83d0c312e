// The finder grows an orthonormal basis of an invariant subspace of the operator (A + s B)⁻¹B of eigenproblem.h. Each
// search runs SLEPc's Krylov-Schur method outside the basis, and adds what has converged. A Rayleigh-Ritz step with A
// and B then gives the modes within the basis.
//
// A Krylov space holds only one of several equal modes. So the modes are complete only up to the nearest one that the
// last search has found new, and a request ends with a search that finds nothing within its reach. "Distance" and
// "reach" are in terms of |ω² + s|.
#include "solver/small_signal/dynamics/mode_finder.h"

#include "solver/device/free_modes.h"
#include "solver/store/stop.h"
#include "support/dense.h"

#include <slepceps.h>
#include <stdlib.h>

// The Rayleigh-Ritz step is dense, and each mode takes two vectors. This limit is a choice.
enum { MOST_MODES = 3000 };

// A full search gives vectors. A rough one only tells the distance of the next mode, and is trusted up to a margin of
// three times its tolerance.
static const double FULL_TOLERANCE = 1e-7;
static const double ROUGH_TOLERANCE = 1e-2;
static const double ROUGH_MARGIN = 0.97;

// The mode that a full search has found counts as lying within the distance that the search gave for it. The two may
// differ by the tolerance.
static const double FULL_MARGIN = 1 + 1e-6;

// These only set the speed, and are choices: the vectors of a Krylov space beyond the wanted ones, its restarts, and
// how many modes a search asks for if it is not known how many are lacking.
enum { ROUGH_EXTRA_VECTORS = 7, LEAST_EXTRA_VECTORS = 11, MOST_RESTARTS = 500, LEAST_BATCH = 8, PASSED_OVER_BATCH = 3 };

// A vector of which less than this share lies outside the basis is taken to lie within it.
static const double LEAST_NEW_SHARE = 1e-10;

// Rounding leaves an ω² uncertain by some 1e-16 of the top one. So an ω below this share of the top is that of a rigid
// motion, and an ω² must be negative by a hundred times that much to be an instability.
static const double RIGID_SHARE = 1e-7;
static const double INSTABILITY_MARGIN = 100;

struct ModeFinder {
  Arena *arena;
  Eigenproblem problem;
  int size;        // of the basis
  int rigid_count; // so many of its first vectors are the body's rigid motions
  Vec *basis;
  Vec source;             // room for a vector that the operator makes a start vector of
  double complete_within; // all modes up to this distance are in the basis

  Mode *modes; // one for each vector of the basis; NULL before the first Rayleigh-Ritz step
  int shape_count;
  Vec *shapes; // room for their shapes
};

static bool has_all_modes(const ModeFinder *finder) { return finder->size >= finder->problem.mode_count; }

static double distance_of(const ModeFinder *finder, int mode) {
  return eigenproblem_distance(&finder->problem, finder->modes[mode].omega);
}

static Status add_to_basis(ModeFinder *finder, Vec vector) {
  double length = 0;
  double rest = 0;
  Vec added = NULL;
  TRY(system_create_vector(finder->arena, finder->problem.system, &added));
  TRY(VecCopy(vector, added));
  TRY(vector_orthonormalize(added, finder->size, finder->basis, &length, &rest));
  if (rest > LEAST_NEW_SHARE * length) APPEND(finder->arena, finder->basis, finder->size, added);
  return 0;
}

// Sets the problem's `spare` to a random combination of modes.
static Status draw_start_vector(const ModeFinder *finder, int seed) {
  TRY(system_fill_randomly(finder->problem.system, (uint64_t)seed, finder->source));
  return eigenproblem_invert(&finder->problem, finder->source, finder->problem.spare);
}

// A search.

typedef enum { FULL_SEARCH, ROUGH_SEARCH } SearchKind;

static PetscErrorCode multiply(Mat matrix, Vec x, Vec result) {
  Eigenproblem *problem = NULL;
  TRY(MatShellGetContext(matrix, &problem));
  return eigenproblem_invert(problem, x, result);
}

// The context is where the cause of a stop is put.
static PetscErrorCode heed_signals(EPS eps, PetscInt iteration, PetscInt most, PetscInt converged, PetscInt wanted,
                                   EPSConvergedReason *reason, void *context) {
  const char *cause = NULL;
  TRY(EPSStoppingBasic(eps, iteration, most, converged, wanted, reason, NULL));
  TRY(stop_requested(PetscObjectComm((PetscObject)eps), 0, 0, &cause));
  if (!cause) return 0;
  *reason = EPS_CONVERGED_USER;
  *(const char **)context = cause;
  return 0;
}

static void release_solver(void *eps) { (void)EPSDestroy(&(EPS){eps}); }
static void release_matrix(void *matrix) { (void)MatDestroy(&(Mat){matrix}); }

static Status create_solver(Arena *scratch, ModeFinder *finder, SearchKind kind, int wanted, EPS *eps) {
  const Unknowns *unknowns = finder->problem.system->unknowns;
  const int lacking = finder->problem.mode_count - finder->size;
  const int extra = kind == ROUGH_SEARCH ? ROUGH_EXTRA_VECTORS : PetscMax(wanted, LEAST_EXTRA_VECTORS);
  Mat matrix = NULL;
  TRY(MatCreateShell(unknowns->comm, unknowns->owned, unknowns->owned, unknowns->total, unknowns->total,
                     &finder->problem, &matrix));
  arena_defer(scratch, release_matrix, matrix);
  TRY(MatShellSetOperation(matrix, MATOP_MULT, (void (*)(void))multiply));
  TRY(EPSCreate(unknowns->comm, eps));
  arena_defer(scratch, release_solver, *eps);
  TRY(EPSSetOperators(*eps, matrix, NULL));
  TRY(EPSSetProblemType(*eps, EPS_NHEP));
  TRY(EPSSetDimensions(*eps, wanted, PetscMin(lacking + 1, wanted + extra), PETSC_DEFAULT));
  TRY(EPSSetTolerances(*eps, kind == ROUGH_SEARCH ? ROUGH_TOLERANCE : FULL_TOLERANCE, MOST_RESTARTS));
  if (finder->size) TRY(EPSSetDeflationSpace(*eps, finder->size, finder->basis));
  return EPSSetInitialSpace(*eps, 1, &finder->problem.spare);
}

static Status add_converged(Arena *scratch, ModeFinder *finder, EPS eps, int count) {
  Vec *vectors = NEW(scratch, Vec, count);
  for (int k = 0; k < count; k++) TRY(system_create_vector(scratch, finder->problem.system, &vectors[k]));
  TRY(EPSGetInvariantSubspace(eps, vectors));
  for (int k = 0; k < count && !has_all_modes(finder); k++) TRY(add_to_basis(finder, vectors[k]));
  return 0;
}

static Status search_in(Arena *scratch, ModeFinder *finder, SearchKind kind, int wanted, double *nearest) {
  const char *stopped = NULL;
  EPS eps = NULL;
  PetscInt count = 0;
  TRY(create_solver(scratch, finder, kind, wanted, &eps));
  TRY(EPSSetStoppingTestFunction(eps, heed_signals, &stopped, NULL));
  TRY(EPSSolve(eps));
  REQUIRE(!stopped, STOPPED_EARLY, "the search for modes has stopped because %s; the same command begins it again",
          stopped);
  TRY(EPSGetConverged(eps, &count));
  REQUIRE(count > 0, SOLVER_FAILED, "the search for modes did not converge");
  if (kind == FULL_SEARCH) TRY(add_converged(scratch, finder, eps, (int)count));
  *nearest = INFINITY;
  for (int k = 0; k < count; k++) {
    double real = 0;
    double imaginary = 0;
    TRY(EPSGetEigenvalue(eps, k, &real, &imaginary));
    *nearest = fmin(*nearest, 1 / hypot(real, imaginary));
  }
  return 0;
}

// Starts from the problem's `spare`, and sets the distance of the nearest mode that the basis has lacked.
static Status search(ModeFinder *finder, SearchKind kind, int wanted, double *nearest) {
  const int possible = PetscMin(wanted, finder->problem.mode_count - finder->size);
  WITH_SCRATCH(search_in(scratch, finder, kind, possible, nearest));
}

// The Rayleigh-Ritz step.

// Vᵀ A V or Vᵀ B V with the basis V, by rows.
static Status project_form(Arena *scratch, const ModeFinder *finder, Role role, double **form) {
  const int size = finder->size;
  double *column = NEW(scratch, double, size);
  *form = NEW(scratch, double, size *size);
  for (int j = 0; j < size; j++) {
    TRY(eigenproblem_apply(&finder->problem, role, finder->basis[j], finder->problem.spare));
    TRY(VecMDot(finder->problem.spare, size, finder->basis, column));
    for (int i = 0; i < size; i++) (*form)[i * size + j] = column[i];
  }
  return 0;
}

// Sets the ω², and by rows each mode's coefficients in the basis. Without a fluid the ω² rise.
static Status solve_in_basis(Arena *scratch, const ModeFinder *finder, double *squares, double **coefficients) {
  const int size = finder->size;
  double *stiffness = NULL;
  double *mass = NULL;
  TRY(project_form(scratch, finder, STIFFNESS, &stiffness));
  TRY(project_form(scratch, finder, INERTIA, &mass));
  if (!finder->problem.fluid) {
    *coefficients = stiffness;
    REQUIRE(dense_symmetric_eigen(size, stiffness, mass, squares), SOLVER_FAILED, "the modes could not be told apart");
    return 0;
  }
  double complex *values = NEW(scratch, double complex, size);
  *coefficients = NEW(scratch, double, size *size);
  REQUIRE(dense_general_eigen(size, stiffness, mass, values, *coefficients), SOLVER_FAILED,
          "the modes could not be told apart");
  for (int k = 0; k < size; k++) squares[k] = creal(values[k]);
  return 0;
}

// The rigid motions of a solid are known from its supports. A fluid, a spring or a reduced model may leave others.
static bool knows_rigid_motions(const Eigenproblem *problem) {
  const System *system = problem->system;
  return !problem->fluid && !system->parts[STIFFNESS].rank && problem_has_mesh(system->problem);
}

static int nearer_first(const void *a, const void *b, void *problem) {
  const double first = eigenproblem_distance(problem, ((const Mode *)a)->omega);
  const double second = eigenproblem_distance(problem, ((const Mode *)b)->omega);
  if (first < second) return -1;
  return first > second ? 1 : 0;
}

static Status update_modes_in(Arena *scratch, ModeFinder *finder) {
  Eigenproblem *problem = &finder->problem;
  const int size = finder->size;
  const double rounding = pow(RIGID_SHARE * problem->top_omega, 2);
  double *squares = NEW(scratch, double, size);
  double *coefficients = NULL;
  TRY(solve_in_basis(scratch, finder, squares, &coefficients));
  while (finder->shape_count < size) {
    Vec shape = NULL;
    TRY(system_create_vector(finder->arena, problem->system, &shape));
    APPEND(finder->arena, finder->shapes, finder->shape_count, shape);
  }
  finder->modes = NEW(finder->arena, Mode, size);
  for (int k = 0; k < size; k++) {
    REQUIRE(squares[k] > -INSTABILITY_MARGIN * rounding, SOLVER_FAILED,
            "a mode has a negative stiffness: the state is not stable");
    const bool is_rigid = knows_rigid_motions(problem) ? k < finder->rigid_count : squares[k] < rounding;
    finder->modes[k] = (Mode){is_rigid ? 0 : sqrt(fabs(squares[k])), finder->shapes[k]};
    TRY(VecZeroEntries(finder->shapes[k]));
    TRY(VecMAXPY(finder->shapes[k], size, coefficients + k * size, finder->basis));
    TRY(eigenproblem_vector_to_shape(problem, &finder->modes[k]));
  }
  qsort_r(finder->modes, (size_t)size, sizeof *finder->modes, nearer_first, problem);
  return 0;
}

static Status update_modes(ModeFinder *finder) { WITH_SCRATCH(update_modes_in(scratch, finder)); }

// Requests.

typedef struct {
  double distance; // within which the wanted modes lie; infinite while any is lacking
  int lacking;     // of those that are wanted by their number
} Reach;

static Reach find_reach(const ModeFinder *finder, int count, double omega) {
  const int known = finder->modes ? finder->size : 0;
  Reach reach = {omega > 0 ? eigenproblem_distance(&finder->problem, omega) : 0, count};
  for (int k = 0; k < known && reach.lacking > 0; k++) {
    if (!(finder->modes[k].omega > 0)) continue;
    reach.lacking--;
    if (reach.lacking == 0) reach.distance = fmax(reach.distance, distance_of(finder, k));
  }
  if (reach.lacking > 0) reach.distance = INFINITY;
  return reach;
}

// Raises `complete_within`. If the known modes cover the reach, it is left to show that none was passed over, and a
// rough search may do that.
static Status search_further(ModeFinder *finder, Reach reach) {
  const bool is_covered = finder->modes && distance_of(finder, finder->size - 1) >= reach.distance;
  double nearest = 0;
  REQUIRE(finder->size + reach.lacking <= MOST_MODES, BAD_INPUT, "this takes more than the limit of %d modes",
          MOST_MODES);
  TRY(draw_start_vector(finder, finder->size));
  if (is_covered) TRY(search(finder, ROUGH_SEARCH, 1, &nearest));
  if (ROUGH_MARGIN * nearest >= reach.distance) {
    finder->complete_within = ROUGH_MARGIN * nearest;
    return 0;
  }
  const int batch = is_covered ? PASSED_OVER_BATCH : PetscMax(LEAST_BATCH, finder->size / 2);
  TRY(search(finder, FULL_SEARCH, reach.lacking ? reach.lacking + 1 : batch, &nearest));
  finder->complete_within = nearest * FULL_MARGIN;
  return update_modes(finder);
}

Status mode_finder_extend(ModeFinder *finder, int count, double omega, const Mode **modes, int *found) {
  while (!has_all_modes(finder)) {
    const Reach reach = find_reach(finder, count, omega);
    if (!(finder->complete_within < reach.distance)) break;
    TRY(search_further(finder, reach));
  }
  if (!finder->modes) TRY(update_modes(finder));
  if (has_all_modes(finder)) finder->complete_within = INFINITY;
  int complete = 0;
  while (complete < finder->size && distance_of(finder, complete) <= finder->complete_within) complete++;
  *modes = finder->modes;
  *found = complete;
  return 0;
}

Status mode_finder_include(ModeFinder *finder, const Mode *mode) {
  if (has_all_modes(finder)) return 0;
  TRY(eigenproblem_shape_to_vector(&finder->problem, mode, finder->source));
  return add_to_basis(finder, finder->source);
}

// The weights differ, so that no mode cancels between the electrodes of a symmetric device.
static Status combine_open_responses(const Eigenproblem *problem, Vec sum) {
  TRY(VecZeroEntries(sum));
  for (int k = 0; k < problem->open.count; k++)
    TRY(VecAXPY(sum, sqrt(k + 1), problem->multiport->responses[problem->open.electrodes[k]]));
  return 0;
}

Status mode_finder_sample(ModeFinder *finder, int count, const Mode **modes, int *found) {
  const Eigenproblem *problem = &finder->problem;
  double nearest = 0;
  if (finder->modes) {
    TRY(draw_start_vector(finder, finder->size));
  } else {
    TRY(combine_open_responses(problem, finder->source));
    TRY(eigenproblem_invert(problem, finder->source, problem->spare));
  }
  if (!has_all_modes(finder)) TRY(search(finder, FULL_SEARCH, count, &nearest));
  TRY(update_modes(finder));
  *modes = finder->modes;
  *found = finder->size;
  return 0;
}

// A spring at a working point may hold some of them, and then they are left to the search.
static Status add_rigid_motions(ModeFinder *finder) {
  const System *system = finder->problem.system;
  const Discretization *discretization = system->discretization;
  if (system->parts[STIFFNESS].rank) return 0;
  for (int m = 0; m < discretization->free_mode_count; m++) {
    if (discretization->free_modes[m].field != DISPLACEMENT) continue;
    system_clear_slots(system);
    free_mode_add(discretization, &discretization->free_modes[m], 1, system->slots);
    TRY(unknowns_pick(system->unknowns, system->slots, finder->problem.spare));
    TRY(add_to_basis(finder, finder->problem.spare));
  }
  finder->rigid_count = finder->size;
  return 0;
}

// Random vectors span all modes of a small problem, unless rounding has lost some.
static Status begin_basis(ModeFinder *finder) {
  const Eigenproblem *problem = &finder->problem;
  TRY(system_create_vector(finder->arena, problem->system, &finder->source));
  TRY(add_rigid_motions(finder));
  if (!problem->is_small) return 0;
  for (int draw = 0; !has_all_modes(finder); draw++) {
    REQUIRE(draw < 2 * problem->mode_count, SOLVER_FAILED, "the modes could not be told apart");
    TRY(draw_start_vector(finder, draw));
    TRY(add_to_basis(finder, problem->spare));
  }
  return 0;
}

Status mode_finder_create(Arena *arena, System *system, double near, ModeFinder **result) {
  ModeFinder *finder = NEW(arena, ModeFinder, 1);
  *result = finder;
  finder->arena = arena;
  TRY(eigenproblem_create(arena, system, near, &finder->problem));
  return begin_basis(finder);
}

Status mode_finder_open(Arena *arena, const ModeFinder *shorted, const bool *open, ModeFinder **result) {
  ModeFinder *finder = NEW(arena, ModeFinder, 1);
  *result = finder;
  *finder = (ModeFinder){.arena = arena, .problem = shorted->problem};
  finder->problem.arena = arena;
  TRY(multiport_open(arena, finder->problem.multiport, open, &finder->problem.open));
  return begin_basis(finder);
}

Status mode_finder_statics(ModeFinder *finder, const Multiport **multiport, double *rate) {
  return eigenproblem_statics(&finder->problem, multiport, rate);
}
