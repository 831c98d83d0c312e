// Dense algebra by LAPACK: LU factors with partial pivoting (zgesv), symmetric eigenproblems (dsyev, dsygv), and the QZ
// method for general ones (dggev). LAPACK stores by columns, so the eigensolvers see the transposes of our matrices,
// and the vectors that they write as columns are our rows.
#include "support/dense.h"

#include "support/arena.h"

#include <lapacke.h>
#include <math.h>

// Divides each equation by its largest coefficient. Pivoting compares rows, which may come in very different units.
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
  if (size <= 0 || columns <= 0) return true;
  lapack_int pivots[size];
  scale_rows(size, matrix, columns, sides);
  return LAPACKE_zgesv(LAPACK_ROW_MAJOR, size, columns, matrix, size, pivots, sides, columns) == 0;
}

bool dense_invert(int size, const double *matrix, double *inverse) {
  const int count = size * size;
  Arena *scratch = arena_create();
  double complex *copy = NEW(scratch, double complex, 2 * count);
  double complex *sides = copy + count;
  for (int k = 0; k < count; k++) copy[k] = matrix[k];
  for (int i = 0; i < size; i++) sides[i * size + i] = 1;
  const bool solved = dense_solve(size, copy, size, sides);
  for (int k = 0; k < count; k++) inverse[k] = creal(sides[k]);
  arena_destroy(scratch);
  return solved;
}

bool dense_symmetric_eigen(int size, double *a, double *b, double *values) {
  if (!size) return true;
  if (!b) return LAPACKE_dsyev(LAPACK_COL_MAJOR, 'V', 'L', size, a, size, values) == 0;
  const int problem_type = 1; // A x = λ B x
  return LAPACKE_dsygv(LAPACK_COL_MAJOR, problem_type, 'V', 'L', size, a, size, b, size, values) == 0;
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
