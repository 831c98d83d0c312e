// Factorises A = Σ w_k A_k. Three steps make one real, sparse, symmetric matrix of it:
//
// - A held row and its column become those of the unit matrix.
// - A complex sum (A + iB)(x + iy) = f + ig is solved as [A B; B −A] (x, −y) = (f, g).
// - The terms of low rank U W Uᵀ stay outside the sparse S, and come in by Woodbury's formula
//
//     (S + U W Uᵀ)⁻¹ = S⁻¹ − S⁻¹U (W⁻¹ + Uᵀ S⁻¹U)⁻¹ Uᵀ S⁻¹.
//
// A multiport solves once for each port. Since A is symmetric, the output of a port under any load is the product of
// that load with the port's own response (reciprocity).
#include "solver/small_signal/dynamics/factor.h"

#include "solver/small_signal/dynamics/direct_solver.h"
#include "support/dense.h"

#include <string.h>

enum { MOST_DENSE_ROWS = 100 }; // up to which LAPACK is faster than a call of MUMPS

// What a factor costs beside its arithmetic, in solves: summing the parts and ordering the rows. It is a rough figure.
static const double SETUP_COST = 20;

struct Factor {
  System *system;
  bool is_complex;
  Mat matrix;
  DirectSolver *solver;
  Vec side, solution; // for a complex sum, each rank has its real rows and then its imaginary ones

  // Woodbury's correction.
  int rank;
  Vec *vectors;    // U
  Vec *responses;  // S⁻¹U
  double *inverse; // of W⁻¹ + Uᵀ S⁻¹U
};

static void release(void *context) {
  Factor *factor = context;
  (void)MatDestroy(&factor->matrix);
  (void)VecDestroy(&factor->side);
  (void)VecDestroy(&factor->solution);
}

// Σ w_k A_k with zeros in the held rows and columns. It stays NULL if no part counts. With `keeps_pattern`, the
// stiffness counts even with a weight of 0, so that the sum has its entries.
static Status add_up(const System *system, const double *weights, bool keeps_pattern, Mat *sum) {
  for (int k = 0; k < system->part_count; k++) {
    Mat matrix = system->parts[k].matrix;
    const bool counts = weights[k] != 0 || (k == STIFFNESS && keeps_pattern);
    if (!matrix || !counts) continue;
    if (*sum) {
      TRY(MatAXPY(*sum, weights[k], matrix, DIFFERENT_NONZERO_PATTERN));
    } else {
      TRY(MatDuplicate(matrix, MAT_COPY_VALUES, sum));
      TRY(MatScale(*sum, weights[k]));
    }
  }
  return *sum ? MatDiagonalScale(*sum, system->free, system->free) : 0;
}

static Status put_ones_in_held_rows(const System *system, Mat matrix) {
  TRY(VecSet(system->work, 1));
  TRY(VecAXPY(system->work, -1, system->free));
  return MatDiagonalSet(matrix, system->work, ADD_VALUES);
}

// Replaces the factor's matrix A by [A B; B −A].
static Status join_imaginary_part(Factor *factor, const double *weights) {
  Mat real = factor->matrix;
  Mat imaginary = NULL;
  Mat negated = NULL;
  Mat nest = NULL;
  TRY(add_up(factor->system, weights, false, &imaginary));
  TRY(MatDuplicate(real, MAT_COPY_VALUES, &negated));
  TRY(MatScale(negated, -1));
  const Mat blocks[] = {real, imaginary, imaginary, negated};
  factor->matrix = NULL;
  TRY(MatCreateNest(factor->system->unknowns->comm, 2, NULL, 2, NULL, blocks, &nest));
  TRY(MatConvert(nest, MATAIJ, MAT_INITIAL_MATRIX, &factor->matrix));
  TRY(MatDestroy(&nest));
  TRY(MatDestroy(&real));
  TRY(MatDestroy(&imaginary));
  return MatDestroy(&negated);
}

static Status substitute(Factor *factor, Vec solution) {
  factor->system->solves++;
  return direct_solver_solve(factor->solver, factor->side, solution);
}

// x becomes S⁻¹x.
static Status solve_sparse_part(Factor *factor, Vec x) {
  TRY(VecPointwiseMult(factor->side, x, factor->system->free));
  return substitute(factor, x);
}

static Status prepare_low_rank(Arena *arena, Factor *factor, const double *weights) {
  const System *system = factor->system;
  int most = 0;
  for (int k = 0; k < system->part_count; k++) most += system->parts[k].rank;
  double *compliances = NEW(arena, double, most); // the diagonal of W⁻¹
  factor->vectors = NEW(arena, Vec, most);
  factor->responses = NEW(arena, Vec, most);
  for (int k = 0; k < system->part_count; k++) {
    const Part *part = &system->parts[k];
    if (weights[k] == 0) continue;
    for (int term = 0; term < part->rank; term++) {
      factor->vectors[factor->rank] = part->vectors[term];
      compliances[factor->rank] = 1 / (part->weights[term] * weights[k]);
      factor->rank++;
    }
  }
  const int rank = factor->rank;
  for (int i = 0; i < rank; i++) {
    TRY(system_create_vector(arena, system, &factor->responses[i]));
    TRY(VecCopy(factor->vectors[i], factor->responses[i]));
    TRY(solve_sparse_part(factor, factor->responses[i]));
  }
  factor->inverse = NEW(arena, double, rank *rank);
  for (int i = 0; i < rank; i++) {
    TRY(VecMDot(factor->vectors[i], rank, factor->responses, factor->inverse + i * rank));
    factor->inverse[i * rank + i] += compliances[i];
  }
  REQUIRE(dense_invert(rank, factor->inverse, factor->inverse), SOLVER_FAILED, "the device's matrix is singular");
  return 0;
}

Status factor_create(Arena *arena, System *system, const double *real, const double *imaginary, Factor **result) {
  const bool is_dense = system->discretization->part->rank_count == 1 && system->unknowns->total <= MOST_DENSE_ROWS;
  Factor *factor = NEW(arena, Factor, 1);
  *result = factor;
  *factor = (Factor){.system = system, .is_complex = imaginary != NULL};
  arena_defer(arena, release, factor);
  system->factorizations++;
  TRY(add_up(system, real, true, &factor->matrix));
  TRY(put_ones_in_held_rows(system, factor->matrix));
  if (imaginary) TRY(join_imaginary_part(factor, imaginary));
  TRY(MatCreateVecs(factor->matrix, &factor->solution, &factor->side));
  TRY(direct_solver_create(arena, factor->matrix, is_dense, &factor->solver));
  return imaginary ? 0 : prepare_low_rank(arena, factor, real);
}

double factor_cost(const Factor *factor) { return SETUP_COST + direct_solver_cost(factor->solver); }

static Status solve_real(Factor *factor, Vec x) {
  const int rank = factor->rank;
  TRY(solve_sparse_part(factor, x));
  if (!rank) return 0;
  double shares[rank];
  double amounts[rank];
  TRY(VecMDot(x, rank, factor->vectors, shares));
  for (int i = 0; i < rank; i++) {
    amounts[i] = 0;
    for (int j = 0; j < rank; j++) amounts[i] -= factor->inverse[i * rank + j] * shares[j];
  }
  return VecMAXPY(x, rank, amounts, factor->responses);
}

// Copies `count` of this rank's rows, which begin at these offsets.
static Status copy_rows(Vec from, PetscInt from_offset, Vec to, PetscInt to_offset, PetscInt count) {
  const double *source = NULL;
  double *target = NULL;
  TRY(VecGetArrayRead(from, &source));
  TRY(VecGetArray(to, &target));
  TRY(PetscArraycpy(target + to_offset, source + from_offset, count));
  TRY(VecRestoreArray(to, &target));
  return VecRestoreArrayRead(from, &source);
}

static Status solve_complex(Factor *factor, Vec real, Vec imaginary) {
  const PetscInt count = factor->system->unknowns->owned;
  TRY(VecPointwiseMult(real, real, factor->system->free));
  TRY(VecPointwiseMult(imaginary, imaginary, factor->system->free));
  TRY(copy_rows(real, 0, factor->side, 0, count));
  TRY(copy_rows(imaginary, 0, factor->side, count, count));
  TRY(substitute(factor, factor->solution));
  TRY(copy_rows(factor->solution, 0, real, 0, count));
  TRY(copy_rows(factor->solution, count, imaginary, 0, count));
  return VecScale(imaginary, -1);
}

Status factor_solve(Factor *factor, Vec real, Vec imaginary) {
  if (factor->is_complex) return solve_complex(factor, real, imaginary);
  TRY(solve_real(factor, real));
  return imaginary ? solve_real(factor, imaginary) : 0;
}

Status multiport_outputs(const Multiport *multiport, Vec load, double complex *outputs) {
  const int count = multiport->system->port_count;
  double products[count + 1];
  TRY(VecMDot(load, count, multiport->responses, products));
  for (int p = 0; p < count; p++) outputs[p] = multiport->system->energy * products[p];
  return 0;
}

// A voltage is a held x, so it loads the other rows by −A x.
static Status find_responses(Arena *scratch, const double *weights, Multiport *multiport) {
  const System *system = multiport->system;
  const int count = system->port_count;
  Vec *loads = NEW(scratch, Vec, count);
  for (int p = 0; p < count; p++) {
    const bool is_electrode = p < system->problem->electrode_count;
    TRY(system_create_vector(scratch, system, &loads[p]));
    if (is_electrode)
      TRY(system_subtract(system, weights, system->ports[p], loads[p]));
    else
      TRY(VecCopy(system->ports[p], loads[p]));
    TRY(VecCopy(loads[p], multiport->responses[p]));
    TRY(factor_solve(multiport->factor, multiport->responses[p], NULL));
    if (is_electrode) TRY(VecAXPY(multiport->responses[p], 1, system->ports[p]));
  }
  for (int p = 0; p < count; p++) TRY(multiport_outputs(multiport, loads[p], multiport->matrix + p * count));
  return 0;
}

Status multiport_create(Arena *arena, System *system, const double *weights, Multiport *multiport) {
  const int count = system->port_count;
  *multiport = (Multiport){
      .system = system, .responses = NEW(arena, Vec, count), .matrix = NEW(arena, double complex, count *count)};
  for (int p = 0; p < count; p++) TRY(system_create_vector(arena, system, &multiport->responses[p]));
  TRY(factor_create(arena, system, weights, NULL, &multiport->factor));
  WITH_SCRATCH(find_responses(scratch, weights, multiport));
}

Status multiport_solve(const Multiport *multiport, const double complex *inputs, Vec load) {
  const int count = multiport->system->port_count;
  double amounts[count + 1];
  for (int p = 0; p < count; p++) amounts[p] = creal(inputs[p]);
  TRY(factor_solve(multiport->factor, load, NULL));
  return VecMAXPY(load, count, amounts, multiport->responses);
}

Status multiport_open(Arena *arena, const Multiport *multiport, const bool *is_open, OpenElectrodes *open) {
  const int ports = multiport->system->port_count;
  *open = (OpenElectrodes){0};
  if (!is_open) return 0;
  for (int e = 0; e < multiport->system->problem->electrode_count; e++)
    if (is_open[e]) APPEND(arena, open->electrodes, open->count, e);
  const int count = open->count;
  double *capacitance = NEW(arena, double, count *count);
  for (int i = 0; i < count; i++)
    for (int j = 0; j < count; j++)
      capacitance[i * count + j] = creal(multiport->matrix[open->electrodes[i] * ports + open->electrodes[j]]);
  open->elastance = NEW(arena, double, count *count);
  REQUIRE(dense_invert(count, capacitance, open->elastance), SOLVER_FAILED,
          "the open electrodes' capacitance matrix is singular");
  return 0;
}

// They take the voltages that cancel the charges which the load would give them if they were grounded.
Status multiport_solve_open(const Multiport *multiport, const OpenElectrodes *open, Vec load) {
  const int ports = multiport->system->port_count;
  double complex charges[ports + 1];
  double complex inputs[ports + 1];
  memset(inputs, 0, sizeof inputs);
  if (open->count) TRY(multiport_outputs(multiport, load, charges));
  for (int i = 0; i < open->count; i++)
    for (int j = 0; j < open->count; j++)
      inputs[open->electrodes[i]] -= open->elastance[i * open->count + j] * charges[open->electrodes[j]];
  return multiport_solve(multiport, inputs, load);
}
