// The coarse space of one field: linear elements on the corners of the same cells. The prolongation P takes its
// unknowns to the field's own, the fine ones.
#pragma once

#include "solver/discrete/cell_matrices.h"

#include <petscmat.h>

typedef struct {
  const Unknowns *fine;
  // A field of several components has all of them at each coarse node, so that the matrix consists of whole blocks.
  // One without a fine unknown has a row of the identity.
  Unknowns *coarse;
  Mat prolongation, matrix;
} CornerSpace;

// A field that starts at component 0 is a displacement, and its matrix gets the rigid motions as near null space.
// Collective. The arena destroys the matrices, so `space` must last as long.
Status corner_space_create(Arena *arena, const Unknowns *fine, CornerSpace *space);

// Sets the matrix to sign × Pᵀ Cᵀ K C P. `cells` belongs to the fine unknowns. Collective.
Status corner_space_fill(CornerSpace *space, CellMatrices *cells, const TangentForm *form, double sign);
