// Each rank r splits the unknowns of its cells into its own (i) and those that it shares (s), and eliminates the first:
//
//   S_r = A_ss − A_si A_ii⁻¹ A_is,     b_r = b_s − A_si A_ii⁻¹ b_i.
//
// The interface problem (Σ S_r) x_s = Σ b_r gives the shared unknowns, and each rank then finds its own from them. By
// Haynsworth's theorem, the negative pivots of all A_ii and of Σ S_r add up to the matrix's negative eigenvalues.
#include "solver/algebra/substructuring.h"

#include "solver/algebra/dense_interface.h"
#include "support/parallel.h"

// Every rank repeats the work of a dense interface. That is allowed up to this share of the busiest rank's own; a
// choice.
static const double MOST_DENSE_SHARE = 0.25;
// How much MUMPS may exceed its own estimate of its memory; a generous margin.
enum { EXTRA_MEMORY_PERCENT = 100 };

// The places of MUMPS's controls and results.
enum {
  MUMPS_SERIAL_ROOT = 13,    // ICNTL
  MUMPS_EXTRA_MEMORY = 14,   // ICNTL
  MUMPS_RIGHT_SIDE = 20,     // ICNTL; 0 for a dense one on one rank
  MUMPS_PIVOT_THRESHOLD = 1, // CNTL; 0 for no pivoting
  MUMPS_NEGATIVE_PIVOTS = 12 // INFOG
};

struct Substructuring {
  const Unknowns *unknowns;
  Frontal *frontal;
  double *values; // per unknown of the rank

  // The interface problem; absent when no unknown is shared.
  int shared_count, *shared; // this rank's unknowns in it
  PetscInt *row_of_unknown;  // meaningful for those
  DenseInterface *dense;     // or else MUMPS
  Mat matrix, factor;
  Vec right_side, solution;
  Vec local; // an entry for each of `shared`
  VecScatter to_local;
  bool analysed; // MUMPS has found its order of elimination
};

static void release_interface(void *context) {
  Substructuring *solver = context;
  (void)MatDestroy(&solver->matrix);
  (void)MatDestroy(&solver->factor);
  (void)VecDestroy(&solver->right_side);
  (void)VecDestroy(&solver->solution);
  (void)VecDestroy(&solver->local);
  (void)VecScatterDestroy(&solver->to_local);
}

// Numbers the shared unknowns, owner by owner.
static Status number_interface(Arena *arena, Substructuring *solver, PetscInt *owned, PetscInt *total) {
  const Unknowns *unknowns = solver->unknowns;
  solver->shared = NEW(arena, int, unknowns->count);
  for (int k = 0; k < unknowns->count; k++) {
    if (!unknowns->shared[k]) continue;
    solver->shared[solver->shared_count++] = k;
    if (k < unknowns->owned) (*owned)++;
  }
  PetscInt end = 0;
  TRY_MPI(MPI_Scan(owned, &end, 1, MPIU_INT, MPI_SUM, unknowns->comm));
  TRY_MPI(MPI_Allreduce(owned, total, 1, MPIU_INT, MPI_SUM, unknowns->comm));
  if (!*total) return 0;
  for (int k = 0; k < *owned; k++) solver->values[solver->shared[k]] = (double)(end - *owned + k);
  TRY(unknowns_share(unknowns, solver->values));
  solver->row_of_unknown = NEW(arena, PetscInt, unknowns->count);
  for (int k = 0; k < unknowns->count; k++) solver->row_of_unknown[k] = (PetscInt)solver->values[k];
  return 0;
}

// Each rank's complement is dense, and adds its whole width to each of its rows.
static Status create_interface_matrix(Arena *scratch, Substructuring *solver, PetscInt owned, PetscInt total) {
  const Unknowns *unknowns = solver->unknowns;
  const int *touched = NULL;
  const double *unused = NULL;
  const int count = frontal_interface(solver->frontal, &touched, &unused);
  double *length = NEW(scratch, double, unknowns->count);
  double *summed = NEW(scratch, double, unknowns->owned);
  for (int k = 0; k < count; k++) length[touched[k]] = count;
  TRY(unknowns_sum(unknowns, length, summed));
  PetscInt *inside = NEW(scratch, PetscInt, owned);
  PetscInt *outside = NEW(scratch, PetscInt, owned);
  for (int k = 0; k < owned; k++) {
    inside[k] = PetscMin((PetscInt)summed[solver->shared[k]], owned - k);
    outside[k] = PetscMin((PetscInt)summed[solver->shared[k]], total - owned);
  }
  TRY(MatCreateSBAIJ(unknowns->comm, 1, owned, owned, total, total, 0, inside, 0, outside, &solver->matrix));
  TRY(MatSetOption(solver->matrix, MAT_IGNORE_LOWER_TRIANGULAR, PETSC_TRUE));
  return MatCreateVecs(solver->matrix, &solver->solution, &solver->right_side);
}

static Status create_interface(Arena *arena, Substructuring *solver) {
  PetscInt owned = 0;
  PetscInt total = 0;
  TRY(number_interface(arena, solver, &owned, &total));
  if (!total) return 0;
  double operations = frontal_cost(solver->frontal).operations;
  TRY(parallel_reduce(solver->unknowns->comm, MPI_MAX, &operations, 1));
  if (2 * pow((double)total, 3) / 3 < MOST_DENSE_SHARE * operations) {
    solver->dense = dense_interface_create(arena, solver->unknowns->comm, (int)total);
    return 0;
  }
  arena_defer(arena, release_interface, solver);
  Arena *scratch = arena_create();
  TRY(create_interface_matrix(scratch, solver, owned, total));
  PetscInt *rows = NEW(scratch, PetscInt, solver->shared_count);
  for (int k = 0; k < solver->shared_count; k++) rows[k] = solver->row_of_unknown[solver->shared[k]];
  IS wanted = NULL;
  TRY(ISCreateGeneral(PETSC_COMM_SELF, solver->shared_count, rows, PETSC_COPY_VALUES, &wanted));
  arena_destroy(scratch);
  TRY(VecCreateSeq(PETSC_COMM_SELF, solver->shared_count, &solver->local));
  TRY(VecScatterCreate(solver->solution, wanted, solver->local, NULL, &solver->to_local));
  return ISDestroy(&wanted);
}

Status substructuring_create(Arena *arena, const Unknowns *unknowns, Substructuring **result) {
  Substructuring *solver = NEW(arena, Substructuring, 1);
  *result = solver;
  *solver = (Substructuring){
      .unknowns = unknowns, .frontal = frontal_create(arena, unknowns), .values = NEW(arena, double, unknowns->count)};
  return create_interface(arena, solver);
}

FrontalCost substructuring_cost(const Substructuring *solver) { return frontal_cost(solver->frontal); }

// Adds the upper triangle of this rank's complement, row by row in the order of the interface.
static Status assemble_interface(Substructuring *solver) {
  const int *touched = NULL;
  const double *complement = NULL;
  const size_t count = (size_t)frontal_interface(solver->frontal, &touched, &complement);
  Arena *scratch = arena_create();
  PetscInt *rows = NEW(scratch, PetscInt, count);
  PetscInt *order = NEW(scratch, PetscInt, count);
  double *entries = NEW(scratch, double, count);
  for (size_t k = 0; k < count; k++) {
    rows[k] = solver->row_of_unknown[touched[k]];
    order[k] = (PetscInt)k;
  }
  TRY(PetscSortIntWithArray((PetscInt)count, rows, order));
  TRY(MatZeroEntries(solver->matrix));
  for (size_t a = 0; a < count; a++) {
    for (size_t b = a; b < count; b++) {
      const size_t i = (size_t)PetscMax(order[a], order[b]);
      const size_t j = (size_t)PetscMin(order[a], order[b]);
      entries[b] = complement[j * count - j * (j + 1) / 2 + i];
    }
    TRY(MatSetValues(solver->matrix, 1, rows + a, (PetscInt)(count - a), rows + a, entries + a, ADD_VALUES));
  }
  arena_destroy(scratch);
  TRY(MatAssemblyBegin(solver->matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(solver->matrix, MAT_FINAL_ASSEMBLY);
}

static Status factor_interface(Substructuring *solver, PetscInt *negative) {
  MatFactorInfo info;
  MatFactorError error = MAT_FACTOR_NOERROR;
  TRY(assemble_interface(solver));
  TRY(MatFactorInfoInitialize(&info));
  if (!solver->analysed) {
    TRY(MatGetFactor(solver->matrix, MATSOLVERMUMPS, MAT_FACTOR_CHOLESKY, &solver->factor));
    TRY(MatMumpsSetIcntl(solver->factor, MUMPS_SERIAL_ROOT, 1)); // else its pivots are not counted
    TRY(MatMumpsSetIcntl(solver->factor, MUMPS_EXTRA_MEMORY, EXTRA_MEMORY_PERCENT));
    TRY(MatMumpsSetIcntl(solver->factor, MUMPS_RIGHT_SIDE, 0));
    TRY(MatMumpsSetCntl(solver->factor, MUMPS_PIVOT_THRESHOLD, 0));
    TRY(MatCholeskyFactorSymbolic(solver->factor, solver->matrix, NULL, &info));
    solver->analysed = true;
  }
  TRY(MatFactorClearError(solver->factor));
  TRY(MatCholeskyFactorNumeric(solver->factor, solver->matrix, &info));
  TRY(MatFactorGetError(solver->factor, &error));
  TRY(MatMumpsGetInfog(solver->factor, MUMPS_NEGATIVE_PIVOTS, negative));
  if (error != MAT_FACTOR_NOERROR) *negative = SINGULAR;
  return 0;
}

Status substructuring_factor(Substructuring *solver, CellMatrices *matrices, bool compact, PetscInt *negative_pivots) {
  const int own = frontal_factor(solver->frontal, matrices, compact);
  enum { NEGATIVE, SINGULAR_RANKS, COUNTS };
  double counts[COUNTS] = {[NEGATIVE] = own, [SINGULAR_RANKS] = own < 0 ? 1 : 0};
  TRY(parallel_reduce(solver->unknowns->comm, MPI_SUM, counts, COUNTS));
  *negative_pivots = SINGULAR;
  if (counts[SINGULAR_RANKS] > 0) return 0;
  PetscInt on_interface = 0;
  if (solver->dense) TRY(dense_interface_factor(solver->dense, solver->frontal, solver->row_of_unknown, &on_interface));
  if (solver->matrix) TRY(factor_interface(solver, &on_interface));
  if (on_interface != SINGULAR) *negative_pivots = (PetscInt)counts[NEGATIVE] + on_interface;
  return 0;
}

static Status solve_interface(Substructuring *solver) {
  double *local = NULL;
  TRY(VecGetArray(solver->local, &local));
  for (int k = 0; k < solver->shared_count; k++) local[k] = solver->values[solver->shared[k]];
  TRY(VecRestoreArray(solver->local, &local));
  TRY(VecZeroEntries(solver->right_side));
  TRY(VecScatterBegin(solver->to_local, solver->local, solver->right_side, ADD_VALUES, SCATTER_REVERSE));
  TRY(VecScatterEnd(solver->to_local, solver->local, solver->right_side, ADD_VALUES, SCATTER_REVERSE));
  TRY(MatSolve(solver->factor, solver->right_side, solver->solution));
  TRY(VecScatterBegin(solver->to_local, solver->solution, solver->local, INSERT_VALUES, SCATTER_FORWARD));
  TRY(VecScatterEnd(solver->to_local, solver->solution, solver->local, INSERT_VALUES, SCATTER_FORWARD));
  TRY(VecGetArray(solver->local, &local));
  for (int k = 0; k < solver->shared_count; k++) solver->values[solver->shared[k]] = local[k];
  return VecRestoreArray(solver->local, &local);
}

Status substructuring_solve(Substructuring *solver, Vec right_side, Vec solution) {
  const Unknowns *unknowns = solver->unknowns;
  const double *given = NULL;
  double *result = NULL;
  TRY(VecGetArrayRead(right_side, &given));
  for (int k = 0; k < unknowns->owned; k++) solver->values[k] = given[k];
  for (int k = unknowns->owned; k < unknowns->count; k++) solver->values[k] = 0;
  TRY(VecRestoreArrayRead(right_side, &given));
  frontal_forward(solver->frontal, solver->values);
  if (solver->dense)
    TRY(dense_interface_solve(solver->dense, solver->shared_count, solver->shared, solver->row_of_unknown,
                              solver->values));
  if (solver->matrix) TRY(solve_interface(solver));
  frontal_backward(solver->frontal, solver->values);
  TRY(VecGetArray(solution, &result));
  for (int k = 0; k < unknowns->owned; k++) result[k] = solver->values[k];
  return VecRestoreArray(solution, &result);
}
