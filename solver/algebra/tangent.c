// Puts our two solvers behind PETSc's interface, as a preconditioner of the type "shell", so that PETSc's options can
// wrap them in a Krylov method or replace them. The sparse matrix is assembled only if the resulting method needs it.
#include "solver/algebra/tangent.h"

#include "solver/algebra/choice.h"
#include "solver/algebra/sparse_matrix.h"
#include "support/parallel.h"

// Relative tolerances of a Krylov method: for an exact solve, a margin above rounding; else PETSc's own default.
static const double EXACT_TOLERANCE = 1e-10;
static const double USUAL_TOLERANCE = 1e-5;
// An update of the field split takes as long as this many iterations, as measured.
static const double SPLIT_RENEWAL_COST = 15;
// Keeps the cost finite where there are no unknowns.
static const double LEAST_SECONDS = 1e-9;

static PetscErrorCode apply_own(PC pc, Vec right_side, Vec solution) {
  Tangent *tangent = NULL;
  TRY(PCShellGetContext(pc, &tangent));
  return tangent->direct ? substructuring_solve(tangent->direct, right_side, solution)
                         : field_split_solve(tangent->split, right_side, solution);
}

static void release_matrix(void *tangent) { (void)MatDestroy(&((Tangent *)tangent)->matrix); }

static KSPType krylov_method(bool factors, bool own, bool exact, bool iterative) {
  if (factors || (own && !exact)) return KSPPREONLY;
  return own && iterative ? KSPFGMRES : KSPGMRES; // the field split is not linear, and needs the flexible one
}

static Status choose_method(KSP ksp, bool exact, bool iterative) {
  PC pc = NULL;
  PetscBool factors = PETSC_FALSE;
  PetscBool own = PETSC_FALSE;
  TRY(KSPGetPC(ksp, &pc));
  TRY(PCSetType(pc, PCSHELL));
  TRY(PCSetFromOptions(pc));
  TRY(PetscObjectTypeCompareAny((PetscObject)pc, &factors, PCCHOLESKY, PCLU, ""));
  TRY(PetscObjectTypeCompare((PetscObject)pc, PCSHELL, &own));
  MatSolverType package = NULL;
  if (factors) TRY(PCFactorGetMatSolverType(pc, &package));
  if (factors && !package) TRY(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  TRY(KSPSetType(ksp, krylov_method(factors, own, exact, iterative)));
  TRY(KSPSetTolerances(ksp, exact ? EXACT_TOLERANCE : USUAL_TOLERANCE, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  return KSPSetFromOptions(ksp);
}

static Status estimate_renewal_cost(Tangent *tangent) {
  tangent->renewal_cost = SPLIT_RENEWAL_COST;
  if (!tangent->direct) return 0;
  const FrontalCost own = substructuring_cost(tangent->direct);
  const double count = tangent->unknowns->count;
  double seconds[2] = {seconds_to_factor(own.operations, count), seconds_to_iterate(own.panel_bytes, count)};
  TRY(parallel_reduce(tangent->unknowns->comm, MPI_SUM, seconds, 2));
  tangent->renewal_cost = 1 + seconds[0] / fmax(seconds[1], LEAST_SECONDS);
  return 0;
}

static Status install_own(Arena *arena, Tangent *tangent, PC pc, bool iterative) {
  const char *prefix = NULL;
  TRY(KSPGetOptionsPrefix(tangent->ksp, &prefix));
  TRY(iterative ? field_split_create(arena, tangent->unknowns, prefix ? prefix : "", &tangent->split)
                : substructuring_create(arena, tangent->unknowns, &tangent->direct));
  TRY(PCShellSetContext(pc, tangent));
  TRY(PCShellSetApply(pc, apply_own));
  return PCShellSetName(pc,
                        iterative ? "field split with multigrid" : "multifrontal substructuring in single precision");
}

Status tangent_create(Arena *arena, const Unknowns *unknowns, KSP ksp, bool exact, bool iterative, Tangent **result) {
  Tangent *tangent = NEW(arena, Tangent, 1);
  *tangent = (Tangent){.unknowns = unknowns, .ksp = ksp, .cells = cell_matrices_create(arena, unknowns)};
  *result = tangent;
  PC pc = NULL;
  PetscBool own = PETSC_FALSE;
  PetscBool once = PETSC_FALSE;
  TRY(choose_method(ksp, exact, iterative));
  TRY(KSPGetPC(ksp, &pc));
  TRY(PetscObjectTypeCompare((PetscObject)pc, PCSHELL, &own));
  TRY(PetscObjectTypeCompare((PetscObject)ksp, KSPPREONLY, &once));
  if (own) TRY(install_own(arena, tangent, pc, iterative));
  TRY(estimate_renewal_cost(tangent));
  tangent->assembled = exact || !own || !once;
  if (tangent->assembled)
    TRY(sparse_matrix_create(unknowns, 1, &tangent->matrix));
  else
    TRY(MatCreateShell(unknowns->comm, unknowns->owned, unknowns->owned, unknowns->total, unknowns->total, NULL,
                       &tangent->matrix));
  arena_defer(arena, release_matrix, tangent);
  return KSPSetOperators(ksp, tangent->matrix, tangent->matrix);
}

Status tangent_update(Tangent *tangent, const TangentForm *form, PetscInt *negative) {
  tangent->updates++;
  *negative = INERTIA_UNKNOWN;
  cell_matrices_start(tangent->cells, form);
  if (tangent->assembled) TRY(sparse_matrix_fill(tangent->unknowns, tangent->cells, tangent->matrix));
  if (tangent->split) return field_split_update(tangent->split, form);
  return tangent->direct ? substructuring_factor(tangent->direct, tangent->cells, tangent->compact, negative) : 0;
}

Status tangent_solve(Tangent *tangent, Vec right_side, Vec solution) {
  tangent->solves++;
  return KSPSolve(tangent->ksp, right_side, solution);
}
