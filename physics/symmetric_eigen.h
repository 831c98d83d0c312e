// Eigenvalues of a small symmetric matrix, by Jacobi rotations.
#pragma once

enum { MAX_EIGEN_SIZE = 6 };
typedef double SmallMatrix[MAX_EIGEN_SIZE][MAX_EIGEN_SIZE];

// Leaves the eigenvalues on the diagonal of `matrix` and the eigenvector of matrix[k][k] in vectors[k].
void symmetric_eigen(int size, SmallMatrix matrix, SmallMatrix vectors);
