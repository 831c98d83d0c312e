// Eigenvalues and eigenvectors of a very small symmetric matrix. It needs no library and no memory of its own, so a
// pointwise law can call it.
#pragma once

enum { MAX_EIGEN_SIZE = 6 };
typedef double SmallMatrix[MAX_EIGEN_SIZE][MAX_EIGEN_SIZE];

// Works on the first `size` rows and columns. It leaves the eigenvalues on the diagonal of `matrix`, in no order, and
// the unit eigenvector of matrix[k][k] in vectors[k].
void symmetric_eigen(int size, SmallMatrix matrix, SmallMatrix vectors);
