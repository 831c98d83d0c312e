// The interface problem of a few ranks, which is small and nearly dense. Every rank sums it up and solves it as one
// more front: that takes one collective per factorisation or solve, and no rank waits for another.
#pragma once

#include "solver/algebra/frontal.h"

typedef struct DenseInterface DenseInterface;

DenseInterface *dense_interface_create(Arena *arena, MPI_Comm comm, int size);

// `rows` gives each shared unknown of the rank its row. The number of negative pivots is -1 for a singular matrix.
Status dense_interface_factor(DenseInterface *interface, const Frontal *frontal, const PetscInt *rows,
                              PetscInt *negative);

// Replaces the rank's share of the right side by the solution. It lies in `values` at the `count` unknowns of `shared`.
Status dense_interface_solve(DenseInterface *interface, int count, const int *shared, const PetscInt *rows,
                             double *values);
