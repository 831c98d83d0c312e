// The cyclic Jacobi method. A rotation in the plane of the rows p and q, by the angle θ with
//
//   cot 2θ = (A_qq − A_pp)/(2 A_pq),
//
// makes A_pq zero. A sweep does that for every pair, and the sweeps converge quadratically to a diagonal matrix. The
// product of the rotations holds the eigenvectors.
#include "physics/symmetric_eigen.h"

#include <math.h>
#include <stdbool.h>

static const double NEGLIGIBLE_SHARE = 1e-16; // of the two diagonal entries: A_pq is then lost in their rounding
enum { MOST_SWEEPS = 30 };                    // a generous limit, which ensures an end

static void rotate_pair(double *a, double *b, double cosine, double sine) {
  const double first = cosine * *a - sine * *b;
  *b = sine * *a + cosine * *b;
  *a = first;
}

// Of the angles that make A_pq zero, it takes the one within ±45°, which disturbs the other entries least.
static void annihilate(int size, int p, int q, SmallMatrix matrix, SmallMatrix vectors) {
  const double ratio = (matrix[q][q] - matrix[p][p]) / (2 * matrix[p][q]);
  const double tangent = copysign(1, ratio) / (fabs(ratio) + sqrt(ratio * ratio + 1));
  const double cosine = 1 / sqrt(tangent * tangent + 1);
  const double sine = tangent * cosine;
  for (int k = 0; k < size; k++) rotate_pair(&matrix[k][p], &matrix[k][q], cosine, sine);
  for (int k = 0; k < size; k++) rotate_pair(&matrix[p][k], &matrix[q][k], cosine, sine);
  for (int k = 0; k < size; k++) rotate_pair(&vectors[p][k], &vectors[q][k], cosine, sine);
  matrix[p][q] = matrix[q][p] = 0;
}

void symmetric_eigen(int size, SmallMatrix matrix, SmallMatrix vectors) {
  for (int i = 0; i < size; i++)
    for (int j = 0; j < size; j++) vectors[i][j] = i == j ? 1 : 0;
  bool rotated = true;
  for (int sweep = 0; sweep < MOST_SWEEPS && rotated; sweep++) {
    rotated = false;
    for (int p = 0; p < size; p++)
      for (int q = p + 1; q < size; q++)
        if (fabs(matrix[p][q]) > NEGLIGIBLE_SHARE * (fabs(matrix[p][p]) + fabs(matrix[q][q]))) {
          annihilate(size, p, q, matrix, vectors);
          rotated = true;
        }
  }
}
