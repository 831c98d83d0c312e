#include "support/dense.h"

#include <math.h>
#include <stdlib.h>

static double size_of(double complex value) { return fabs(creal(value)) + fabs(cimag(value)); }

static void swap_rows(double complex *array, int width, int first, int second) {
  for (int k = 0; k < width; k++) {
    const double complex kept = array[first * width + k];
    array[first * width + k] = array[second * width + k], array[second * width + k] = kept;
  }
}

static void scale_rows(int size, double complex *matrix, int columns, double complex *sides) {
  for (int i = 0; i < size; i++) {
    double largest = 0;
    for (int j = 0; j < size; j++) largest = fmax(largest, size_of(matrix[i * size + j]));
    for (int j = 0; j < size && largest > 0; j++) matrix[i * size + j] /= largest;
    for (int c = 0; c < columns && largest > 0; c++) sides[i * columns + c] /= largest;
  }
}

bool dense_solve(int size, double complex *matrix, int columns, double complex *sides) {
  scale_rows(size, matrix, columns, sides);
  for (int k = 0; k < size; k++) {
    int best = k;
    for (int i = k + 1; i < size; i++)
      if (size_of(matrix[i * size + k]) > size_of(matrix[best * size + k])) best = i;
    if (!(size_of(matrix[best * size + k]) > 0)) return false;
    swap_rows(matrix, size, k, best), swap_rows(sides, columns, k, best);
    for (int i = k + 1; i < size; i++) {
      if (matrix[i * size + k] == 0) continue;
      const double complex factor = matrix[i * size + k] / matrix[k * size + k];
      for (int j = k + 1; j < size; j++) matrix[i * size + j] -= factor * matrix[k * size + j];
      for (int c = 0; c < columns; c++) sides[i * columns + c] -= factor * sides[k * columns + c];
    }
  }
  for (int k = size - 1; k >= 0; k--)
    for (int c = 0; c < columns; c++) {
      for (int j = k + 1; j < size; j++) sides[k * columns + c] -= matrix[k * size + j] * sides[j * columns + c];
      sides[k * columns + c] /= matrix[k * size + k];
    }
  return true;
}

bool dense_invert(int size, const double *matrix, double *inverse) {
  const int count = size * size;
  double complex *work = calloc(2 * (size_t)count + 1, sizeof *work);
  if (!work) return false;
  for (int k = 0; k < count; k++) work[k] = matrix[k], work[count + k] = k % (size + 1) == 0;
  const bool solved = dense_solve(size, work, size, work + count);
  for (int k = 0; k < count; k++) inverse[k] = creal(work[count + k]);
  free(work);
  return solved;
}
