// Small dense systems, by rows, with partial pivoting on rows scaled to one size. False if the matrix is singular.
#pragma once

#include <complex.h>
#include <stdbool.h>

// Overwrites the matrix, and replaces the `columns` right sides by the solutions.
bool dense_solve(int size, double complex *matrix, int columns, double complex *sides);

bool dense_invert(int size, const double *matrix, double *inverse);
