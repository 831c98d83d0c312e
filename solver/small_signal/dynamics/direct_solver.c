// Factorises a sparse symmetric matrix as L D Lᵀ by MUMPS, or a small one as L U by LAPACK.
//
// MUMPS also takes options from the user, some of which approximate the factor or replace its pivots. Nothing here
// iterates, so with any such option each solution is checked against the matrix.
#include "solver/small_signal/dynamics/direct_solver.h"

#include <string.h>

// Of a solve, as |b − A x|/(|A| |x| + |b|). An exact factor leaves a few roundings.
static const double MOST_BACKWARD_ERROR = 1e-12;

// Pivoting may need more room than MUMPS has estimated. The extra room, in percent, grows until it is enough: it is 40,
// 160, 640 and at last 2560. These are choices.
enum { FIRST_EXTRA_ROOM = 40, ROOM_GROWTH = 4, MOST_EXTRA_ROOM = 3000 };

// A solve reads each entry of the factor, and is bound by memory. This is a rough figure for how many operations of the
// factorization take as long as a solve spends on one entry.
static const double OPERATIONS_PER_ENTRY = 40;

// MUMPS's own numbers: of its controls and reports, and of its errors.
enum { ICNTL_EXTRA_ROOM = 14, INFOG_ERROR = 1, INFOG_ENTRIES = 29, RINFOG_OPERATIONS = 3 };
enum { OUT_OF_INDICES = -8, OUT_OF_ROOM = -9, SINGULAR_MATRIX = -10 };

struct DirectSolver {
  Mat matrix, factors;
  Vec residual; // NULL unless solutions are checked
  double cost;
};

static void release(void *context) {
  DirectSolver *solver = context;
  (void)MatDestroy(&solver->factors);
  (void)VecDestroy(&solver->residual);
}

static Status factor_dense(DirectSolver *solver) {
  TRY(MatConvert(solver->matrix, MATSEQDENSE, MAT_INITIAL_MATRIX, &solver->factors));
  REQUIRE(!MatLUFactor(solver->factors, NULL, NULL, NULL), SOLVER_FAILED, "the device's matrix is singular");
  return 0;
}

static Status has_mumps_options(bool *found) {
  char *all = NULL;
  TRY(PetscOptionsGetAll(NULL, &all));
  *found = strcasestr(all, "-mat_mumps_") != NULL;
  return PetscFree(all);
}

static Status try_mumps(DirectSolver *solver, int extra_room, PetscInt *error) {
  MatFactorInfo info;
  TRY(MatFactorInfoInitialize(&info));
  TRY(MatDestroy(&solver->factors));
  TRY(MatGetFactor(solver->matrix, MATSOLVERMUMPS, MAT_FACTOR_CHOLESKY, &solver->factors));
  TRY(MatMumpsSetIcntl(solver->factors, ICNTL_EXTRA_ROOM, extra_room));
  TRY(MatCholeskyFactorSymbolic(solver->factors, solver->matrix, NULL, &info));
  TRY(MatCholeskyFactorNumeric(solver->factors, solver->matrix, &info));
  return MatMumpsGetInfog(solver->factors, INFOG_ERROR, error);
}

static Status estimate_cost(DirectSolver *solver) {
  PetscReal operations = 0;
  PetscInt reported = 0; // a negative number counts millions
  TRY(MatMumpsGetRinfog(solver->factors, RINFOG_OPERATIONS, &operations));
  TRY(MatMumpsGetInfog(solver->factors, INFOG_ENTRIES, &reported));
  const double entries = reported < 0 ? -1e6 * (double)reported : (double)reported + 1;
  solver->cost = operations / (OPERATIONS_PER_ENTRY * entries);
  return 0;
}

static Status factor_sparse(DirectSolver *solver) {
  PetscInt error = 0;
  bool may_be_inexact = false;
  TRY(has_mumps_options(&may_be_inexact));
  if (may_be_inexact) TRY(MatCreateVecs(solver->matrix, NULL, &solver->residual));
  TRY(MatSetOption(solver->matrix, MAT_SYMMETRIC, PETSC_TRUE));
  for (int room = FIRST_EXTRA_ROOM; room < MOST_EXTRA_ROOM; room *= ROOM_GROWTH) {
    TRY(try_mumps(solver, room, &error));
    if (error != OUT_OF_ROOM && error != OUT_OF_INDICES) break;
  }
  REQUIRE(error >= 0, SOLVER_FAILED, "the device's matrix could not be factorised: %s (MUMPS error %d)",
          error == SINGULAR_MATRIX ? "it is singular" : "is there enough memory?", (int)error);
  return estimate_cost(solver);
}

Status direct_solver_create(Arena *arena, Mat matrix, bool is_dense, DirectSolver **result) {
  DirectSolver *solver = NEW(arena, DirectSolver, 1);
  *result = solver;
  solver->matrix = matrix;
  arena_defer(arena, release, solver);
  return is_dense ? factor_dense(solver) : factor_sparse(solver);
}

static Status check_solution(const DirectSolver *solver, Vec side, Vec solution) {
  double matrix_norm = 0;
  double side_norm = 0;
  double solution_norm = 0;
  double residual_norm = 0;
  TRY(MatResidual(solver->matrix, side, solution, solver->residual));
  TRY(MatNorm(solver->matrix, NORM_INFINITY, &matrix_norm));
  TRY(VecNorm(side, NORM_INFINITY, &side_norm));
  TRY(VecNorm(solution, NORM_INFINITY, &solution_norm));
  TRY(VecNorm(solver->residual, NORM_INFINITY, &residual_norm));
  const double size = matrix_norm * solution_norm + side_norm;
  REQUIRE(residual_norm <= MOST_BACKWARD_ERROR * size, SOLVER_FAILED,
          "with the -mat_mumps_ options that were given, the equations are left with a relative residual of %.2g; "
          "leave out those that approximate the factor",
          residual_norm / size);
  return 0;
}

Status direct_solver_solve(const DirectSolver *solver, Vec side, Vec solution) {
  TRY(MatSolve(solver->factors, side, solution));
  return solver->residual ? check_solution(solver, side, solution) : 0;
}

double direct_solver_cost(const DirectSolver *solver) { return solver->cost; }
