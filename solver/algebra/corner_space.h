// The coarse space of one field: linear elements on the corners of the same cells.
#pragma once

#include "solver/discrete/cell_matrices.h"

#include <petscmat.h>

typedef struct {
  const Unknowns *fine;
  Unknowns *coarse; // of a vector field, all components of a corner; a held one has a row of the identity
  Mat prolongation, matrix;
} CornerSpace;

// A field that starts at component 0 is a displacement, and its matrix gets the rigid motions as near null space.
Status corner_space_create(Arena *arena, const Unknowns *fine, CornerSpace *space);

// Sets the matrix to Pᵀ K P, cell by cell.
Status corner_space_fill(CornerSpace *space, CellMatrices *cells, const TangentForm *form, double sign);
