// With pairs scaled to s·y = 1, each corrects the inverse tangent H by the BFGS formula
//
//   H ← (I − s yᵀ) H (I − y sᵀ) + s sᵀ,
//
// starting from the solver of the old tangent. H is never formed, but applied by two passes over the pairs.
#include "solver/algebra/quasi_newton.h"

#include "support/parallel.h"

enum { BLOCK = 1024 }; // of a vector, which stays in the cache while all pairs pass it

// A pair is kept only if its curvature s·y exceeds this share of the slope |s·r| at its start. A smaller one would make
// H huge along s; the share is a choice.
static const double LEAST_CURVATURE = 1e-3;

Status quasi_newton_create(Arena *arena, Tangent *tangent, QuasiNewton *method) {
  *method = (QuasiNewton){.tangent = tangent, .depth = MAX_BFGS_PAIRS};
  const size_t length = (size_t)tangent->unknowns->owned;
  float *pairs = NEW(arena, float, length * 2 * MAX_BFGS_PAIRS);
  for (int k = 0; k < MAX_BFGS_PAIRS; k++) {
    method->s[k] = pairs + length * 2 * k;
    method->y[k] = method->s[k] + length;
  }
  return unknowns_create_vector(arena, tangent->unknowns, &method->work);
}

// Sets sums[k] to stored[k]·vector and sums[count + k] to stored[k]·y of the newest pair.
static Status multiply(const QuasiNewton *method, float *const *stored, Vec vector, double sums[2 * MAX_BFGS_PAIRS]) {
  const int count = method->count;
  const int length = method->tangent->unknowns->owned;
  if (!count) return 0;
  const double *values = NULL;
  const float *newest = method->y[count - 1];
  for (int k = 0; k < 2 * count; k++) sums[k] = 0;
  TRY(VecGetArrayRead(vector, &values));
  for (int begin = 0; begin < length; begin += BLOCK)
    for (int k = 0; k < count; k++) {
      const int end = PetscMin(begin + BLOCK, length);
      const float *row = stored[k];
      double with_vector = 0;
      double with_newest = 0;
#pragma omp simd reduction(+ : with_vector, with_newest)
      for (int i = begin; i < end; i++) {
        with_vector += row[i] * values[i];
        with_newest += (double)row[i] * newest[i];
      }
      sums[k] += with_vector;
      sums[count + k] += with_newest;
    }
  TRY(VecRestoreArrayRead(vector, &values));
  return parallel_reduce(method->tangent->unknowns->comm, MPI_SUM, sums, 2 * count);
}

static Status add_multiples(const QuasiNewton *method, float *const *stored, const double *factors, Vec vector) {
  const int length = method->tangent->unknowns->owned;
  double *values = NULL;
  TRY(VecGetArray(vector, &values));
  for (int begin = 0; begin < length; begin += BLOCK)
    for (int k = 0; k < method->count; k++) {
      const int end = PetscMin(begin + BLOCK, length);
      const float *row = stored[k];
      const double factor = factors[k];
#pragma omp simd
      for (int i = begin; i < end; i++) values[i] += factor * row[i];
    }
  return VecRestoreArray(vector, &values);
}

// The two-loop recursion of Nocedal (1980), carried out on the products: each loop needs one sum over the ranks.
Status quasi_newton_direction(QuasiNewton *method, Vec residual, Vec direction) {
  const int count = method->count;
  double sums[2 * MAX_BFGS_PAIRS] = {0};
  double first[MAX_BFGS_PAIRS] = {0};  // the multiples of y that join the right side
  double second[MAX_BFGS_PAIRS] = {0}; // those of s that join the solution
  TRY(VecAXPBY(method->work, -1, 0, residual));
  TRY(multiply(method, method->s, method->work, sums));
  for (int i = count - 1; i >= 0; i--) {
    method->products[i][count - 1] = sums[count + i];
    first[i] = -sums[i];
    for (int j = i + 1; j < count; j++) first[i] -= first[j] * method->products[i][j];
  }
  TRY(add_multiples(method, method->y, first, method->work));
  TRY(tangent_solve(method->tangent, method->work, direction));
  TRY(multiply(method, method->y, direction, sums));
  for (int j = 0; j < count; j++) {
    second[j] = -first[j] - sums[j];
    for (int i = 0; i < j; i++) second[j] -= second[i] * method->products[i][j];
  }
  return add_multiples(method, method->s, second, direction);
}

static void drop_oldest(QuasiNewton *method) {
  float *s = method->s[0];
  float *y = method->y[0];
  for (int i = 1; i < MAX_BFGS_PAIRS; i++) {
    method->s[i - 1] = method->s[i];
    method->y[i - 1] = method->y[i];
    for (int j = i; j < MAX_BFGS_PAIRS; j++) method->products[i - 1][j - 1] = method->products[i][j];
  }
  method->s[MAX_BFGS_PAIRS - 1] = s;
  method->y[MAX_BFGS_PAIRS - 1] = y;
  method->count--;
}

static Status store_pair(QuasiNewton *method, const double *const arrays[4]) {
  const Unknowns *unknowns = method->tangent->unknowns;
  const double *x_old = arrays[0];
  const double *x = arrays[1];
  const double *r_old = arrays[2];
  const double *r = arrays[3];
  const int length = unknowns->owned;
  double curvature = 0;
  double descent = 0;
#pragma omp simd reduction(+ : curvature, descent)
  for (int i = 0; i < length; i++) {
    curvature += (x[i] - x_old[i]) * (r[i] - r_old[i]);
    descent += (x[i] - x_old[i]) * r_old[i];
  }
  double sums[2] = {curvature, descent};
  TRY(parallel_reduce(unknowns->comm, MPI_SUM, sums, 2));
  if (!(sums[0] > LEAST_CURVATURE * fabs(sums[1]))) return 0;
  while (method->count >= method->depth) drop_oldest(method);
  const double scale = 1 / sqrt(sums[0]);
  float *s = method->s[method->count];
  float *y = method->y[method->count];
  method->count++;
#pragma omp simd
  for (int i = 0; i < length; i++) {
    s[i] = (float)(scale * (x[i] - x_old[i]));
    y[i] = (float)(scale * (r[i] - r_old[i]));
  }
  return 0;
}

Status quasi_newton_learn(QuasiNewton *method, Vec x_old, Vec x, Vec residual_old, Vec residual) {
  const Vec vectors[4] = {x_old, x, residual_old, residual};
  const double *arrays[4];
  for (int k = 0; k < 4; k++) TRY(VecGetArrayRead(vectors[k], &arrays[k]));
  const Status status = store_pair(method, arrays);
  for (int k = 0; k < 4; k++) TRY(VecRestoreArrayRead(vectors[k], &arrays[k]));
  return status;
}
