// The tangent as an assembled PETSc matrix, for PETSc's own solvers.
#pragma once

#include "solver/discrete/cell_matrices.h"

#include <petscmat.h>

// An empty symmetric AIJ matrix with room for the cells' entries. The caller destroys it. Collective, as all here.
Status sparse_matrix_create(const Unknowns *unknowns, int block_size, Mat *matrix);

// Sets it to the sum of the cells' matrices, for the form that `cells` was started with.
Status sparse_matrix_fill(const Unknowns *unknowns, CellMatrices *cells, Mat matrix);

// Groups of unknowns, each of which makes a dense block. Those of group g lie from first[g] up to first[g + 1].
typedef struct {
  int count;
  size_t *first;
  int *unknowns; // NO_UNKNOWN is skipped
} Couplings;

// An empty matrix for other blocks than those of unknowns_of_cell. It has room for the whole diagonal.
Status sparse_matrix_create_coupled(const Unknowns *unknowns, const Couplings *couplings, int block_size, Mat *matrix);
