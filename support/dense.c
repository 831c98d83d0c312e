#include "support/dense.h"

#include "support/arena.h"

#include <lapacke.h>
#include <math.h>

// Pivoting needs rows of one size.
static void scale_rows(int size, double complex *matrix, int columns, double complex *sides) {
  for (int i = 0; i < size; i++) {
    double largest = 0;
    for (int j = 0; j < size; j++) {
      const double entry = fabs(creal(matrix[i * size + j])) + fabs(cimag(matrix[i * size + j]));
      if (entry > largest) largest = entry;
    }
    const double factor = largest > 0 ? 1 / largest : 1;
    for (int j = 0; j < size; j++) matrix[i * size + j] *= factor;
    for (int c = 0; c < columns; c++) sides[i * columns + c] *= factor;
  }
}

bool dense_solve(int size, double complex *matrix, int columns, double complex *sides) {
  if (!size || !columns) return true;
  lapack_int pivots[size];
  scale_rows(size, matrix, columns, sides);
  return !LAPACKE_zgesv(LAPACK_ROW_MAJOR, size, columns, matrix, size, pivots, sides, columns);
}

bool dense_invert(int size, const double *matrix, double *inverse) {
  const int count = size * size;
  Arena *scratch = arena_create();
  double complex *work = NEW(scratch, double complex, 2 * count);
  for (int k = 0; k < count; k++) work[k] = matrix[k], work[count + k] = k % (size + 1) == 0;
  const bool solved = dense_solve(size, work, size, work + count);
  for (int k = 0; k < count; k++) inverse[k] = creal(work[count + k]);
  arena_destroy(scratch);
  return solved;
}

// LAPACK's columns are our rows.
bool dense_symmetric_eigen(int size, double *a, double *b, double *values) {
  return !size || !(b ? LAPACKE_dsygv(LAPACK_COL_MAJOR, 1, 'V', 'L', size, a, size, b, size, values)
                      : LAPACKE_dsyev(LAPACK_COL_MAJOR, 'V', 'L', size, a, size, values));
}

// The left vectors of the transposes are the right vectors of A and B.
bool dense_general_eigen(int size, double *a, double *b, double complex *values, double *vectors) {
  if (!size) return true;
  double real[size], imaginary[size], divisor[size];
  if (LAPACKE_dggev(LAPACK_COL_MAJOR, vectors ? 'V' : 'N', 'N', size, a, size, b, size, real, imaginary, divisor,
                    vectors, size, NULL, size))
    return false;
  for (int k = 0; k < size; k++) values[k] = divisor[k] != 0 ? (real[k] + I * imaginary[k]) / divisor[k] : INFINITY;
  return true;
}
