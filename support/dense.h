// Small dense matrices, stored by rows, through LAPACK. Each function is false if it fails, as for a singular matrix.
#pragma once

#include <complex.h>
#include <stdbool.h>

// Overwrites the matrix, and replaces the `columns` right sides by the solutions.
bool dense_solve(int size, double complex *matrix, int columns, double complex *sides);

bool dense_invert(int size, const double *matrix, double *inverse); // the two may be the same

// A x = λ B x for symmetric A and positive definite B, or B = 1 if that is NULL. The values rise, and the rows of `a`
// become the vectors, with xᵀ B x = 1. `b` is overwritten.
bool dense_symmetric_eigen(int size, double *a, double *b, double *values);

// The same for any A and B, with infinite values for those that B lacks. The rows of `vectors`, which may be NULL,
// hold the real part of a complex pair and then its imaginary part.
bool dense_general_eigen(int size, double *a, double *b, double complex *values, double *vectors);
