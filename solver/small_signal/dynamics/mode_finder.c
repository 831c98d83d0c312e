// With χ = pψ for a fluid, the modes solve the linear problem A x = ω² B x, where A has K and the fluid's pressure on
// the solid, and B has M and the solid's push on the fluid. In the unknowns χ/σ, A + σ²B is the symmetric system at the
// rate σ. Krylov-Schur finds an invariant subspace of (A + σ²B)⁻¹B, and a Rayleigh-Ritz step the modes in it.
#include "solver/small_signal/dynamics/modes.h"

#include "solver/device/free_modes.h"
#include "solver/store/stop.h"
#include "support/dense.h"
#include "support/parallel.h"

#include <slepceps.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_DENSE_MODES = 150, MOST_MODES = 3000 };

struct ModeFinder {
  Arena *arena;
  System *system;
  Multiport *multiport;
  double top, shift; // the highest ω of any one row, and σ²
  int massive;       // the number of modes that there are
  int open_count, *open;
  double *elastance; // between the open electrodes
  int size, rigid;   // of the basis; how many of its first vectors are rigid motions
  Vec *basis, spare, noise, fluid;
  double certain; // the distance from the shift within which all modes are in the basis
  int shape_count;
  Vec *shapes;
  Mode *modes;
};

static const Part *wetting(const System *system) {
  for (const Part *part = system->parts; part < system->parts + system->part_count; part++)
    if (part->role == WETTING) return part;
  return NULL;
}

static Status apply(const ModeFinder *finder, Role role, Vec x, Vec product) {
  const System *system = finder->system;
  TRY(part_apply(&system->parts[role], x, product));
  if (!finder->fluid) return 0;
  const double rate = sqrt(finder->shift);
  TRY(part_apply(wetting(system), x, system->work));
  if (role == STIFFNESS) TRY(VecAXPY(product, rate, system->work));
  TRY(VecPointwiseMult(system->work, system->work, finder->fluid));
  return VecAXPY(product, role == STIFFNESS ? -rate : 1 / rate, system->work);
}

static Status invert(const ModeFinder *finder, Vec x, Vec result) {
  const int count = finder->open_count;
  double complex charges[finder->system->port_count + 1], inputs[finder->system->port_count + 1];
  memset(inputs, 0, sizeof inputs);
  TRY(apply(finder, INERTIA, x, result));
  if (count) TRY(multiport_outputs(finder->multiport, result, charges));
  for (int k = 0; k < count * count; k++)
    inputs[finder->open[k / count]] -= finder->elastance[k] * charges[finder->open[k % count]];
  return multiport_solve(finder->multiport, inputs, result);
}

// A random combination of modes, in `spare`.
static Status draw_vector(const ModeFinder *finder, int seed) {
  TRY(system_fill_randomly(finder->system, (uint64_t)seed, finder->noise));
  return invert(finder, finder->noise, finder->spare);
}

static PetscErrorCode multiply(Mat matrix, Vec x, Vec result) {
  ModeFinder *finder = NULL;
  TRY(MatShellGetContext(matrix, &finder));
  return invert(finder, x, result);
}

static PetscErrorCode heed_signals(EPS eps, PetscInt iteration, PetscInt most, PetscInt converged, PetscInt wanted,
                                   EPSConvergedReason *reason, void *context) {
  const char *cause = NULL;
  TRY(EPSStoppingBasic(eps, iteration, most, converged, wanted, reason, NULL));
  TRY(stop_requested(PetscObjectComm((PetscObject)eps), 0, 0, &cause));
  if (cause) *reason = EPS_CONVERGED_USER, *(const char **)context = cause;
  return 0;
}

static Status add_to_basis(ModeFinder *finder, Vec vector) {
  double shares[finder->size + 1], before = 0, after = 0;
  Vec added = NULL;
  TRY(system_create_vector(finder->arena, finder->system, &added));
  TRY(VecCopy(vector, added));
  TRY(VecNorm(added, NORM_2, &before));
  for (int pass = 0; pass < 2 && finder->size; pass++) {
    TRY(VecMDot(added, finder->size, finder->basis, shares));
    for (int k = 0; k < finder->size; k++) shares[k] *= -1;
    TRY(VecMAXPY(added, finder->size, shares, finder->basis));
  }
  TRY(VecNormalize(added, &after));
  if (after > 1e-10 * before) APPEND(finder->arena, finder->basis, finder->size, added);
  return 0;
}

static void release_solver(void *eps) { (void)EPSDestroy(&(EPS){eps}); }
static void release_matrix(void *matrix) { (void)MatDestroy(&(Mat){matrix}); }

// Sets the distance of the nearest mode that the basis has lacked. A `rough` search finds only that, and adds nothing.
// It starts from `spare`.
static Status search_in(Arena *scratch, ModeFinder *finder, int wanted, bool rough, double *nearest) {
  const Unknowns *unknowns = finder->system->unknowns;
  const char *stopped = NULL;
  Mat matrix = NULL;
  EPS eps = NULL;
  PetscInt count = 0;
  TRY(MatCreateShell(unknowns->comm, unknowns->owned, unknowns->owned, unknowns->total, unknowns->total, finder,
                     &matrix));
  arena_defer(scratch, release_matrix, matrix);
  TRY(MatShellSetOperation(matrix, MATOP_MULT, (void (*)(void))multiply));
  TRY(EPSCreate(unknowns->comm, &eps));
  arena_defer(scratch, release_solver, eps);
  TRY(EPSSetOperators(eps, matrix, NULL));
  TRY(EPSSetProblemType(eps, EPS_NHEP));
  TRY(EPSSetDimensions(eps, wanted,
                       PetscMin(finder->massive - finder->size + 1, wanted + (rough ? 7 : PetscMax(wanted, 11))),
                       PETSC_DEFAULT));
  TRY(EPSSetTolerances(eps, rough ? 1e-2 : 1e-7, 500));
  TRY(EPSSetStoppingTestFunction(eps, heed_signals, &stopped, NULL));
  if (finder->size) TRY(EPSSetDeflationSpace(eps, finder->size, finder->basis));
  TRY(EPSSetInitialSpace(eps, 1, &finder->spare));
  TRY(EPSSolve(eps));
  REQUIRE(!stopped, STOPPED_EARLY, "the search for modes has stopped because %s; the same command begins it again",
          stopped);
  TRY(EPSGetConverged(eps, &count));
  REQUIRE(count > 0, SOLVER_FAILED, "the search for modes did not converge");
  Vec *vectors = NEW(scratch, Vec, count);
  for (int k = 0; k < count && !rough; k++) TRY(system_create_vector(scratch, finder->system, &vectors[k]));
  if (!rough) TRY(EPSGetInvariantSubspace(eps, vectors));
  *nearest = INFINITY;
  for (int k = 0; k < count; k++) {
    double real = 0, imaginary = 0;
    TRY(EPSGetEigenvalue(eps, k, &real, &imaginary));
    *nearest = fmin(*nearest, 1 / hypot(real, imaginary));
    if (!rough && finder->size < finder->massive) TRY(add_to_basis(finder, vectors[k]));
  }
  return 0;
}

static Status search(ModeFinder *finder, int wanted, bool rough, double *nearest) {
  WITH_SCRATCH(search_in(scratch, finder, PetscMin(wanted, finder->massive - finder->size), rough, nearest));
}

static double distance_of(const ModeFinder *finder, double omega) { return fabs(omega * omega + finder->shift); }

// To ψ = χ/ω and unit kinetic energy, which a fluid has in its stiffness.
static Status normalize(const ModeFinder *finder, const Mode *mode) {
  const System *system = finder->system;
  double mass = 0, fluid_mass = 0;
  TRY(VecCopy(mode->shape, finder->spare));
  if (finder->fluid && mode->omega > 0) {
    const double factor = sqrt(finder->shift) / mode->omega;
    TRY(VecPointwiseMult(finder->spare, mode->shape, finder->fluid));
    TRY(part_apply(&system->parts[STIFFNESS], finder->spare, system->work));
    TRY(VecDot(finder->spare, system->work, &fluid_mass));
    fluid_mass *= -pow(factor / mode->omega, 2);
    TRY(VecAXPY(mode->shape, factor - 1, finder->spare));
    TRY(VecAYPX(finder->spare, -factor, mode->shape));
  }
  TRY(part_apply(&system->parts[INERTIA], finder->spare, system->work));
  TRY(VecDot(finder->spare, system->work, &mass));
  return VecScale(mode->shape, 1 / sqrt(system->energy * fabs(mass + fluid_mass) + 1e-300));
}

static int nearer_first(const void *a, const void *b, void *finder) {
  const double first = distance_of(finder, ((const Mode *)a)->omega),
               second = distance_of(finder, ((const Mode *)b)->omega);
  return (first > second) - (first < second);
}

static Status ritz_in(Arena *scratch, ModeFinder *finder) {
  const int size = finder->size;
  double *forms[2] = {NEW(scratch, double, size *size), NEW(scratch, double, size *size)},
         *values = NEW(scratch, double, size);
  double *vectors = finder->fluid ? NEW(scratch, double, size *size) : forms[STIFFNESS],
         *column = NEW(scratch, double, size);
  double complex *general = NEW(scratch, double complex, size);
  for (int k = 0; k < 2 * size; k++) {
    TRY(apply(finder, k % 2 ? INERTIA : STIFFNESS, finder->basis[k / 2], finder->spare));
    TRY(VecMDot(finder->spare, size, finder->basis, column));
    for (int i = 0; i < size; i++) forms[k % 2][i * size + k / 2] = column[i];
  }
  REQUIRE(finder->fluid ? dense_general_eigen(size, forms[STIFFNESS], forms[INERTIA], general, vectors)
                        : dense_symmetric_eigen(size, forms[STIFFNESS], forms[INERTIA], values),
          SOLVER_FAILED, "the modes could not be told apart");
  const bool may_hide_rigid =
      finder->fluid || finder->system->parts[STIFFNESS].rank || !problem_has_mesh(finder->system->problem);
  const double noise = pow(1e-7 * finder->top, 2);
  finder->modes = NEW(finder->arena, Mode, size);
  for (int k = 0; k < size; k++) {
    const double squared = finder->fluid ? creal(general[k]) : values[k];
    Vec added = NULL;
    REQUIRE(squared > -100 * noise, SOLVER_FAILED, "a mode has a negative stiffness: the state is not stable");
    if (k >= finder->shape_count) TRY(system_create_vector(finder->arena, finder->system, &added));
    if (added) APPEND(finder->arena, finder->shapes, finder->shape_count, added);
    finder->modes[k] =
        (Mode){(may_hide_rigid ? squared < noise : k < finder->rigid) ? 0 : sqrt(fabs(squared)), finder->shapes[k]};
    TRY(VecZeroEntries(finder->shapes[k]));
    TRY(VecMAXPY(finder->shapes[k], size, vectors + k * size, finder->basis));
    TRY(normalize(finder, &finder->modes[k]));
  }
  qsort_r(finder->modes, (size_t)size, sizeof *finder->modes, nearer_first, finder);
  return 0;
}

static Status find_ritz_modes(ModeFinder *finder) { WITH_SCRATCH(ritz_in(scratch, finder)); }

// The distance within which the wanted modes lie; infinite while the basis has too few.
static double reach_of(const ModeFinder *finder, int count, double omega, int *lacking) {
  double reach = omega > 0 ? distance_of(finder, omega) : 0;
  for (int k = 0; k < finder->size && finder->modes && count > 0; k++)
    if (finder->modes[k].omega > 0 && --count == 0) reach = fmax(reach, distance_of(finder, finder->modes[k].omega));
  *lacking = count;
  return count > 0 ? INFINITY : reach;
}

// A Krylov space holds only one of several equal modes, so a further search must show that none is left within reach.
Status mode_finder_extend(ModeFinder *finder, int count, double omega, const Mode **modes, int *found) {
  int lacking = 0;
  while (finder->size < finder->massive && finder->certain < reach_of(finder, count, omega, &lacking)) {
    const double reach = reach_of(finder, count, omega, &lacking);
    const bool passed = finder->modes && distance_of(finder, finder->modes[finder->size - 1].omega) >= reach;
    double nearest = 0;
    REQUIRE(finder->size + lacking <= MOST_MODES, BAD_INPUT, "this takes more than the limit of %d modes", MOST_MODES);
    TRY(draw_vector(finder, finder->size));
    if (passed) TRY(search(finder, 1, true, &nearest));
    if (0.97 * nearest >= reach) {
      finder->certain = 0.97 * nearest;
      break;
    }
    TRY(search(finder, lacking ? lacking + 1 : passed ? 3 : PetscMax(8, finder->size / 2), false, &nearest));
    finder->certain = nearest * (1 + 1e-6);
    TRY(find_ritz_modes(finder));
  }
  if (!finder->modes) TRY(find_ritz_modes(finder));
  if (finder->size >= finder->massive) finder->certain = INFINITY;
  for (*found = 0; *found < finder->size && distance_of(finder, finder->modes[*found].omega) <= finder->certain;)
    ++*found;
  *modes = finder->modes;
  return 0;
}

Status mode_finder_include(ModeFinder *finder, const Mode *mode) {
  if (finder->size >= finder->massive) return 0;
  TRY(VecCopy(mode->shape, finder->noise));
  if (finder->fluid) TRY(VecPointwiseMult(finder->spare, mode->shape, finder->fluid));
  if (finder->fluid) TRY(VecAXPY(finder->noise, mode->omega / sqrt(finder->shift) - 1, finder->spare));
  return add_to_basis(finder, finder->noise);
}

Status mode_finder_sample(ModeFinder *finder, int count, const Mode **modes, int *found) {
  TRY(finder->modes ? system_fill_randomly(finder->system, (uint64_t)finder->size, finder->noise)
                    : VecZeroEntries(finder->noise));
  for (int k = 0; k < finder->open_count && !finder->modes; k++)
    TRY(VecAXPY(finder->noise, sqrt(k + 1), finder->multiport->responses[finder->open[k]]));
  TRY(invert(finder, finder->noise, finder->spare));
  if (finder->size < finder->massive) TRY(search(finder, count, false, &(double){0}));
  TRY(find_ritz_modes(finder));
  *modes = finder->modes, *found = finder->size;
  return 0;
}

// A small model gets all its modes at once; a large one begins with its rigid motions.
static Status begin_basis(ModeFinder *finder) {
  const System *system = finder->system;
  const Discretization *discretization = system->discretization;
  TRY(system_create_vector(finder->arena, system, &finder->noise));
  for (int m = 0; m < discretization->free_mode_count && !system->parts[STIFFNESS].rank; m++) {
    if (discretization->free_modes[m].field != DISPLACEMENT) continue;
    memset(system->slots, 0, (size_t)discretization->space.slot_count * sizeof *system->slots);
    free_mode_add(discretization, &discretization->free_modes[m], 1, system->slots);
    TRY(unknowns_pick(system->unknowns, system->slots, finder->spare));
    TRY(add_to_basis(finder, finder->spare));
  }
  finder->rigid = finder->size;
  for (int k = 0; finder->massive <= MOST_DENSE_MODES && finder->size < finder->massive; k++) {
    REQUIRE(k < 2 * finder->massive, SOLVER_FAILED, "the modes could not be told apart");
    TRY(draw_vector(finder, k));
    TRY(add_to_basis(finder, finder->spare));
  }
  return 0;
}

// Counts the rows that have a mass, and finds the highest ω of any one of them. The loop is our own, since PETSc's
// versions differ in what they make of a division by zero.
static Status measure_masses(ModeFinder *finder) {
  const System *system = finder->system;
  const double *stiffnesses = NULL;
  const double *masses = NULL;
  double massive = 0;
  double highest = 0; // of ω²
  TRY(MatGetDiagonal(system->parts[STIFFNESS].matrix, finder->spare));
  TRY(MatGetDiagonal(system->parts[INERTIA].matrix, system->work));
  TRY(VecPointwiseMult(system->work, system->work, system->free));
  TRY(VecGetArrayRead(finder->spare, &stiffnesses));
  TRY(VecGetArrayRead(system->work, &masses));
  for (int row = 0; row < system->unknowns->owned; row++) {
    if (masses[row] == 0) continue;
    massive++;
    highest = fmax(highest, fabs(stiffnesses[row] / masses[row]));
  }
  TRY(VecRestoreArrayRead(system->work, &masses));
  TRY(VecRestoreArrayRead(finder->spare, &stiffnesses));
  TRY(parallel_reduce(system->discretization->comm, MPI_SUM, &massive, 1));
  TRY(parallel_reduce(system->discretization->comm, MPI_MAX, &highest, 1));
  finder->massive = (int)massive;
  finder->top = highest > 0 ? sqrt(highest) : 1;
  return 0;
}

static Status mark_fluid_rows(ModeFinder *finder) {
  const System *system = finder->system;
  if (!wetting(system)) return 0;
  TRY(system_create_vector(finder->arena, system, &finder->fluid));
  TRY(VecPointwiseMult(finder->fluid, system->mechanical, system->mechanical));
  return VecAXPBY(finder->fluid, -0.5, 0.5, system->mechanical);
}

static Status factor_at(ModeFinder *finder, double shift, Multiport **multiport) {
  System *system = finder->system;
  double *weights = NEW(finder->arena, double, system->part_count);
  weights[STIFFNESS] = 1, weights[INERTIA] = shift;
  if (finder->fluid) weights[wetting(system) - system->parts] = sqrt(shift);
  return multiport_create(finder->arena, system, weights, *multiport = NEW(finder->arena, Multiport, 1));
}

// Low enough for a thin beam's modes to stand apart, and high enough for a free body's matrix to keep six digits.
static double low_rate(const ModeFinder *finder) { return 1e-5 * finder->top; }

Status mode_finder_create(Arena *arena, System *system, double near, ModeFinder **result) {
  ModeFinder *finder = *result = NEW(arena, ModeFinder, 1);
  const LinearSettings *analysis = &system->problem->input->linear;
  *finder = (ModeFinder){arena, system};
  REQUIRE_AT(system->parts[INERTIA].matrix, analysis->place, "nothing has a mass, so there are no modes");
  REQUIRE_AT(near == 0 || !wetting(system), analysis->near_place, "with a fluid, only the lowest modes can be found");
  TRY(system_create_vector(arena, system, &finder->spare));
  TRY(measure_masses(finder));
  TRY(mark_fluid_rows(finder));
  finder->shift = near > 0 ? -near * near * (1 + 1e-7)
                           : pow(finder->massive <= MOST_DENSE_MODES ? 0.1 * finder->top : low_rate(finder), 2);
  TRY(factor_at(finder, finder->shift, &finder->multiport));
  return begin_basis(finder);
}

Status mode_finder_open(Arena *arena, const ModeFinder *shorted, const bool *open, ModeFinder **result) {
  ModeFinder *finder = *result = NEW(arena, ModeFinder, 1);
  const int ports = shorted->system->port_count;
  *finder = (ModeFinder){arena,          shorted->system,  shorted->multiport,      shorted->top,
                         shorted->shift, shorted->massive, .spare = shorted->spare, .fluid = shorted->fluid};
  for (int e = 0; e < shorted->system->problem->electrode_count; e++)
    if (open[e]) APPEND(arena, finder->open, finder->open_count, e);
  const int count = finder->open_count;
  finder->elastance = NEW(arena, double, count *count);
  for (int k = 0; k < count * count; k++)
    finder->elastance[k] = creal(finder->multiport->matrix[finder->open[k / count] * ports + finder->open[k % count]]);
  REQUIRE(dense_invert(count, finder->elastance, finder->elastance), SOLVER_FAILED,
          "the open electrodes' capacitance matrix is singular");
  return begin_basis(finder);
}

Status mode_finder_statics(ModeFinder *finder, const Multiport **result, double *rate) {
  Multiport *multiport = finder->multiport;
  *rate = low_rate(finder);
  if (finder->massive <= MOST_DENSE_MODES || finder->shift < 0) TRY(factor_at(finder, pow(*rate, 2), &multiport));
  *result = multiport;
  return 0;
}
