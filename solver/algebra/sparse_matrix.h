// The tangent as an assembled PETSc matrix, for PETSc's own solvers.
#pragma once

#include "solver/discrete/cell_matrices.h"

#include <petscmat.h>

Status sparse_matrix_create(const Unknowns *unknowns, int block_size, Mat *matrix);
Status sparse_matrix_fill(const Unknowns *unknowns, CellMatrices *cells, Mat matrix);
