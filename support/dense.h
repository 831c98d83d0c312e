// Linear systems and eigenproblems of small dense matrices, on one rank. A matrix has `size` rows and columns and is
// stored by rows; the size may be 0. Each function returns false if it fails, and records no message.
#pragma once

#include <complex.h>
#include <stdbool.h>

// Solves A X = B. `sides` holds B, with `size` rows and `columns` columns, and becomes X. The matrix is overwritten.
// False if it is exactly singular; one that is nearly so is not detected.
bool dense_solve(int size, double complex *matrix, int columns, double complex *sides);

// The inverse of a real matrix, which may take the matrix's place. It fails as dense_solve does.
bool dense_invert(int size, const double *matrix, double *inverse);

// Solves A x = λ B x for symmetric A and positive definite B, or B = 1 if `b` is NULL. The values rise, and the rows of
// `a` become the vectors, with xᵀ B x = 1. `b` is overwritten.
bool dense_symmetric_eigen(int size, double *a, double *b, double *values);

// Solves A x = λ B x for any real A and B, which are both overwritten. The values are in no order, and a singular B
// gives infinite ones. The vectors are the rows of `vectors`, which may be NULL. A complex pair takes two rows: the
// real part, then the imaginary part.
bool dense_general_eigen(int size, double *a, double *b, double complex *values, double *vectors);
