#include "solver/linear/tangent.h"

#include "solver/linear/sparse_matrix.h"
#include "support/parallel.h"

static PetscErrorCode apply_direct(PC pc, Vec right_side, Vec solution) {
  Substructuring *direct = NULL;
  TRY(PCShellGetContext(pc, &direct));
  return substructuring_solve(direct, right_side, solution);
}

static void release_matrix(void *tangent) { (void)MatDestroy(&((Tangent *)tangent)->matrix); }

static Status choose_method(KSP ksp, bool exact) {
  PC pc = NULL;
  PetscBool factors = PETSC_FALSE, direct = PETSC_FALSE;
  TRY(KSPGetPC(ksp, &pc));
  TRY(PCSetType(pc, PCSHELL));
  TRY(PCSetFromOptions(pc));
  TRY(PetscObjectTypeCompareAny((PetscObject)pc, &factors, PCCHOLESKY, PCLU, ""));
  TRY(PetscObjectTypeCompare((PetscObject)pc, PCSHELL, &direct));
  MatSolverType package = NULL;
  if (factors) TRY(PCFactorGetMatSolverType(pc, &package));
  if (factors && !package) TRY(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  TRY(KSPSetType(ksp, factors || (direct && !exact) ? KSPPREONLY : KSPGMRES));
  TRY(KSPSetTolerances(ksp, exact ? 1e-10 : 1e-5, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  return KSPSetFromOptions(ksp);
}

// From the rates of one core: 80 Gflop/s in the factorisation, 24 GB/s in the solves, and some work per unknown.
static Status estimate_renewal_cost(Tangent *tangent) {
  const FrontalCost own = tangent->direct ? substructuring_cost(tangent->direct) : (FrontalCost){0};
  const double count = tangent->unknowns->count;
  double seconds[2] = {own.operations / 80e9 + 500e-9 * count, 2 * own.panel_bytes / 24e9 + 40e-9 * count};
  TRY(parallel_reduce(tangent->unknowns->comm, MPI_SUM, seconds, 2));
  tangent->renewal_cost = 1 + seconds[0] / fmax(seconds[1], 1e-9);
  return 0;
}

Status tangent_create(Arena *arena, const Unknowns *unknowns, KSP ksp, bool exact, Tangent **result) {
  Tangent *tangent = *result = NEW(arena, Tangent, 1);
  *tangent = (Tangent){.unknowns = unknowns, .ksp = ksp, .cells = cell_matrices_create(arena, unknowns)};
  PC pc = NULL;
  PetscBool direct = PETSC_FALSE, once = PETSC_FALSE;
  TRY(choose_method(ksp, exact));
  TRY(KSPGetPC(ksp, &pc));
  TRY(PetscObjectTypeCompare((PetscObject)pc, PCSHELL, &direct));
  TRY(PetscObjectTypeCompare((PetscObject)ksp, KSPPREONLY, &once));
  if (direct) {
    TRY(substructuring_create(arena, unknowns, &tangent->direct));
    TRY(PCShellSetContext(pc, tangent->direct));
    TRY(PCShellSetApply(pc, apply_direct));
    TRY(PCShellSetName(pc, "multifrontal substructuring in single precision"));
  }
  TRY(estimate_renewal_cost(tangent));
  tangent->assembled = exact || !direct || !once;
  if (tangent->assembled)
    TRY(sparse_matrix_create(unknowns, &tangent->matrix));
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
  return tangent->direct ? substructuring_factor(tangent->direct, tangent->cells, negative) : 0;
}

Status tangent_solve(Tangent *tangent, Vec right_side, Vec solution) {
  tangent->solves++;
  return KSPSolve(tangent->ksp, right_side, solution);
}
