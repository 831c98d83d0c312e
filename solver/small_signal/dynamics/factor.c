#include "solver/small_signal/dynamics/factor.h"

#include "support/dense.h"

#include <string.h>

enum { MOST_DENSE_ROWS = 100 }; // up to which LAPACK is faster than a call of MUMPS

// Of a solve, as |b − A x|/(|A| |x| + |b|). An exact factor leaves a few roundings.
static const double MOST_BACKWARD_ERROR = 1e-12;

struct Factor {
  System *system;
  Mat matrix, factors;
  Vec side, solution; // twice as long for a complex sum
  bool is_complex;
  Vec residual; // only where the user's options may have made the factor inexact
  double cost;
  int rank; // Woodbury's correction: x −= responses × inverse × vectorsᵀ x
  Vec *vectors, *responses;
  double *inverse;
};

static void release(void *context) {
  Factor *factor = context;
  (void)MatDestroy(&factor->factors), (void)MatDestroy(&factor->matrix);
  (void)VecDestroy(&factor->side), (void)VecDestroy(&factor->solution);
  (void)VecDestroy(&factor->residual);
}

// A held row has `diagonal` there, and nothing else.
static Status add_up(const System *system, const double *weights, double diagonal, Mat *sum) {
  for (int k = 0; k < system->part_count; k++) {
    Mat matrix = system->parts[k].matrix;
    if (!matrix || (weights[k] == 0 && (k || diagonal == 0))) continue;
    if (*sum) {
      TRY(MatAXPY(*sum, weights[k], matrix, DIFFERENT_NONZERO_PATTERN));
      continue;
    }
    TRY(MatDuplicate(matrix, MAT_COPY_VALUES, sum));
    TRY(MatScale(*sum, weights[k]));
  }
  if (*sum) TRY(MatDiagonalScale(*sum, system->free, system->free));
  if (diagonal == 0) return 0;
  TRY(VecSet(system->work, diagonal));
  TRY(VecAXPY(system->work, -diagonal, system->free));
  return MatDiagonalSet(*sum, system->work, ADD_VALUES);
}

// [A B; B −A] (x, −y) = (f, g) is (A + iB)(x + iy) = f + ig, and symmetric.
static Status join_complex(Factor *factor, const double *imaginary) {
  Mat blocks[4] = {factor->matrix}, nest = NULL;
  TRY(add_up(factor->system, imaginary, 0, &blocks[1]));
  TRY(MatDuplicate(blocks[0], MAT_COPY_VALUES, &blocks[3]));
  TRY(MatScale(blocks[3], -1));
  blocks[2] = blocks[1], factor->matrix = NULL;
  TRY(MatCreateNest(factor->system->unknowns->comm, 2, NULL, 2, NULL, blocks, &nest));
  TRY(MatConvert(nest, MATAIJ, MAT_INITIAL_MATRIX, &factor->matrix));
  TRY(MatDestroy(&nest));
  TRY(MatDestroy(&blocks[0]));
  TRY(MatDestroy(&blocks[1]));
  return MatDestroy(&blocks[3]);
}

static Status factor_dense(Factor *factor) {
  TRY(MatConvert(factor->matrix, MATSEQDENSE, MAT_INITIAL_MATRIX, &factor->factors));
  REQUIRE(!MatLUFactor(factor->factors, NULL, NULL, NULL), SOLVER_FAILED, "the device's matrix is singular");
  return 0;
}

// MUMPS takes options from the user, some of which approximate the factor or replace its pivots.
static Status has_mumps_options(bool *found) {
  char *all = NULL;
  TRY(PetscOptionsGetAll(NULL, &all));
  *found = strcasestr(all, "-mat_mumps_") != NULL;
  return PetscFree(all);
}

// Solves for the right side in `side`.
static Status substitute(Factor *factor, Vec solution) {
  double matrix = 0;
  double side = 0;
  double length = 0;
  double residual = 0;
  factor->system->solves++;
  TRY(MatSolve(factor->factors, factor->side, solution));
  if (!factor->residual) return 0;
  TRY(MatResidual(factor->matrix, factor->side, solution, factor->residual));
  TRY(MatNorm(factor->matrix, NORM_INFINITY, &matrix));
  TRY(VecNorm(factor->side, NORM_INFINITY, &side));
  TRY(VecNorm(solution, NORM_INFINITY, &length));
  TRY(VecNorm(factor->residual, NORM_INFINITY, &residual));
  REQUIRE(residual <= MOST_BACKWARD_ERROR * (matrix * length + side), SOLVER_FAILED,
          "with the -mat_mumps_ options that were given, the equations are left with a relative residual of %.2g; "
          "leave out those that approximate the factor",
          residual / (matrix * length + side));
  return 0;
}

static Status factor_sparse(Factor *factor) {
  enum {
    ROOM = 14,
    OPERATIONS = 3,
    ENTRIES = 29,
    OUT_OF_ROOM = -9,
    OUT_OF_INDICES = -8,
    SINGULAR_MATRIX = -10
  }; // MUMPS's numbers
  MatFactorInfo info;
  PetscInt error = OUT_OF_ROOM, entries = 0;
  PetscReal operations = 0;
  bool is_tuned = false;
  TRY(has_mumps_options(&is_tuned));
  if (is_tuned) TRY(VecDuplicate(factor->side, &factor->residual));
  TRY(MatFactorInfoInitialize(&info));
  TRY(MatSetOption(factor->matrix, MAT_SYMMETRIC, PETSC_TRUE));
  for (int room = 40; room < 3000 && (error == OUT_OF_ROOM || error == OUT_OF_INDICES); room *= 4) {
    TRY(MatDestroy(&factor->factors));
    TRY(MatGetFactor(factor->matrix, MATSOLVERMUMPS, MAT_FACTOR_CHOLESKY, &factor->factors));
    TRY(MatMumpsSetIcntl(factor->factors, ROOM, room));
    TRY(MatCholeskyFactorSymbolic(factor->factors, factor->matrix, NULL, &info));
    TRY(MatCholeskyFactorNumeric(factor->factors, factor->matrix, &info));
    TRY(MatMumpsGetInfog(factor->factors, 1, &error));
  }
  REQUIRE(error >= 0, SOLVER_FAILED, "the device's matrix could not be factorised: %s (MUMPS error %d)",
          error == SINGULAR_MATRIX ? "it is singular" : "is there enough memory?", (int)error);
  TRY(MatMumpsGetRinfog(factor->factors, OPERATIONS, &operations));
  TRY(MatMumpsGetInfog(factor->factors, ENTRIES, &entries));
  factor->cost +=
      operations / (40 * (entries < 0 ? -1e6 * (double)entries : (double)entries + 1)); // a solve is bound by memory
  return 0;
}

static Status add_low_rank(Arena *arena, Factor *factor, const double *weights) {
  const System *system = factor->system;
  double *compliances = NULL;
  int rank = 0, counts[2] = {0};
  for (const Part *part = system->parts; part < system->parts + system->part_count; part++)
    for (int k = 0; k < part->rank && weights[part - system->parts] != 0; k++) {
      Vec response = NULL;
      TRY(system_create_vector(arena, system, &response));
      TRY(VecCopy(part->vectors[k], response));
      TRY(factor_solve(factor, response, NULL));
      APPEND(arena, factor->vectors, counts[0], part->vectors[k]);
      APPEND(arena, factor->responses, counts[1], response);
      APPEND(arena, compliances, rank, 1 / (part->weights[k] * weights[part - system->parts]));
    }
  factor->inverse = NEW(arena, double, rank *rank);
  for (int k = 0; k < rank; k++) {
    TRY(VecMDot(factor->vectors[k], rank, factor->responses, factor->inverse + k * rank));
    factor->inverse[k * rank + k] += compliances[k];
  }
  REQUIRE(dense_invert(rank, factor->inverse, factor->inverse), SOLVER_FAILED, "the device's matrix is singular");
  factor->rank = rank;
  return 0;
}

Status factor_create(Arena *arena, System *system, const double *real, const double *imaginary, Factor **result) {
  Factor *factor = *result = NEW(arena, Factor, 1);
  *factor = (Factor){system, .is_complex = imaginary != NULL, .cost = 20};
  arena_defer(arena, release, factor);
  system->factorizations++;
  TRY(add_up(system, real, 1, &factor->matrix));
  if (imaginary) TRY(join_complex(factor, imaginary));
  TRY(MatCreateVecs(factor->matrix, &factor->solution, &factor->side));
  TRY(system->discretization->part->rank_count == 1 && system->unknowns->total <= MOST_DENSE_ROWS
          ? factor_dense(factor)
          : factor_sparse(factor));
  return imaginary ? 0 : add_low_rank(arena, factor, real);
}

double factor_cost(const Factor *factor) { return factor->cost; }

static Status solve_real(Factor *factor, Vec x) {
  TRY(VecPointwiseMult(factor->side, x, factor->system->free));
  TRY(substitute(factor, x));
  if (!factor->rank) return 0;
  double shares[factor->rank], amounts[factor->rank];
  TRY(VecMDot(x, factor->rank, factor->vectors, shares));
  for (int i = 0; i < factor->rank; i++) {
    amounts[i] = 0;
    for (int j = 0; j < factor->rank; j++) amounts[i] -= factor->inverse[i * factor->rank + j] * shares[j];
  }
  return VecMAXPY(x, factor->rank, amounts, factor->responses);
}

// Between a vector and one half of each rank's part of a long one.
static Status copy_half(Vec whole, int half, Vec part, bool into_whole) {
  PetscInt count = 0;
  double *long_values = NULL, *values = NULL;
  TRY(VecGetLocalSize(part, &count));
  TRY(VecGetArray(whole, &long_values));
  TRY(VecGetArray(part, &values));
  TRY(PetscArraycpy(into_whole ? long_values + half * count : values, into_whole ? values : long_values + half * count,
                    count));
  TRY(VecRestoreArray(part, &values));
  return VecRestoreArray(whole, &long_values);
}

Status factor_solve(Factor *factor, Vec real, Vec imaginary) {
  Vec halves[2] = {real, imaginary};
  for (int k = 0; k < 2 && halves[k]; k++) {
    TRY(factor->is_complex ? VecPointwiseMult(halves[k], halves[k], factor->system->free)
                           : solve_real(factor, halves[k]));
    if (factor->is_complex) TRY(copy_half(factor->side, k, halves[k], true));
  }
  if (!factor->is_complex) return 0;
  TRY(substitute(factor, factor->solution));
  for (int k = 0; k < 2; k++) TRY(copy_half(factor->solution, k, halves[k], false));
  return VecScale(imaginary, -1);
}

Status multiport_outputs(const Multiport *multiport, Vec load, double complex *outputs) {
  const int count = multiport->system->port_count;
  double products[count + 1];
  TRY(VecMDot(load, count, multiport->responses, products));
  for (int p = 0; p < count; p++) outputs[p] = multiport->system->energy * products[p];
  return 0;
}

static Status respond(Arena *scratch, const double *weights, Multiport *multiport) {
  const System *system = multiport->system;
  const int count = system->port_count, electrodes = system->problem->electrode_count;
  Vec *loads = NEW(scratch, Vec, count);
  for (int p = 0; p < count; p++) {
    TRY(system_create_vector(scratch, system, &loads[p]));
    TRY(p < electrodes ? system_subtract(system, weights, system->ports[p], loads[p])
                       : VecCopy(system->ports[p], loads[p]));
    TRY(VecCopy(loads[p], multiport->responses[p]));
    TRY(factor_solve(multiport->factor, multiport->responses[p], NULL));
    if (p < electrodes) TRY(VecAXPY(multiport->responses[p], 1, system->ports[p]));
  }
  for (int p = 0; p < count; p++) TRY(multiport_outputs(multiport, loads[p], multiport->matrix + p * count));
  return 0;
}

Status multiport_create(Arena *arena, System *system, const double *weights, Multiport *multiport) {
  const int count = system->port_count;
  *multiport = (Multiport){system, NULL, NEW(arena, Vec, count), NEW(arena, double complex, count *count)};
  for (int p = 0; p < count; p++) TRY(system_create_vector(arena, system, &multiport->responses[p]));
  TRY(factor_create(arena, system, weights, NULL, &multiport->factor));
  WITH_SCRATCH(respond(scratch, weights, multiport));
}

Status multiport_solve(const Multiport *multiport, const double complex *inputs, Vec load) {
  const int count = multiport->system->port_count;
  double amounts[count + 1];
  for (int p = 0; p < count; p++) amounts[p] = creal(inputs[p]);
  TRY(factor_solve(multiport->factor, load, NULL));
  return VecMAXPY(load, count, amounts, multiport->responses);
}
