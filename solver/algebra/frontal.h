// Multifrontal L D Lᵀ factorisation of one rank's cells, along the bisection tree of the mesh and straight from the
// cell matrices. It does not pivot: the matrices here are quasi-definite or nearly so. Unknowns that other ranks share
// are not eliminated; their Schur complement is left for the interface problem.
#pragma once

#include "solver/discrete/cell_matrices.h"

typedef struct Frontal Frontal;

// Finds the order of elimination. The factor's memory is taken only by the first factorisation. No function here
// communicates.
Frontal *frontal_create(Arena *arena, const Unknowns *unknowns);

typedef struct {
  double panel_bytes; // of a factor that is not compact
  double work_bytes;  // that a factorisation needs besides
  double operations;  // of a factorisation, in floating point
} FrontalCost;

FrontalCost frontal_cost(const Frontal *frontal);

// A `compact` factor keeps four digits, in little more than half the memory.
// Returns the number of negative pivots, or -1 if the matrix is singular.
int frontal_factor(Frontal *frontal, CellMatrices *matrices, bool compact);

// The shared unknowns that this rank's cells touch, and their Schur complement as a packed lower triangle by columns.
int frontal_interface(const Frontal *frontal, const int **unknowns, const double **complement);

// Between the two sweeps, the values of the shared unknowns are the interface problem's right side, to be replaced by
// its solution. `values` has one entry per unknown of the rank.
void frontal_forward(Frontal *frontal, double *values);
void frontal_backward(Frontal *frontal, double *values);
