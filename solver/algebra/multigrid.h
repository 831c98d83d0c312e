// A preconditioner for one field: Jacobi or Chebyshev smoothing on its own elements without a matrix, and PETSc's
// algebraic multigrid on the linear elements of their corners.
#pragma once

#include "solver/algebra/corner_space.h"
#include "solver/discrete/tangent_block.h"

#include <petscksp.h>

typedef struct {
  const Unknowns *unknowns;
  const char *prefix;  // of PETSc's options
  TangentBlock *block; // for a V-cycle. Without it the levels add, which needs no product with the fine operator
  double sign;         // that makes the forms positive
  Arena *arena;
  CellMatrices *cells;   // for the coarse level
  CornerSpace corners;   // made when first needed
  bool has_coarse_level; // since the last update
  Vec diagonal, residual, coarse_right_side, coarse_solution;
  Mat shell; // sign × the block
  KSP smoother, coarse_solver;
} Multigrid;

// All functions are collective. The block, which may be NULL, is the caller's to update.
Status multigrid_create(Arena *arena, const Unknowns *unknowns, TangentBlock *block, double sign, const char *prefix,
                        Multigrid **multigrid);

// The diagonal comes from one form and the coarse level from another, which may be NULL if the levels add.
Status multigrid_update(Multigrid *multigrid, const TangentForm *fine, const TangentForm *coarse);

// A symmetric and positive approximation of (sign × the field's matrix)⁻¹ × the right side.
Status multigrid_apply(Multigrid *multigrid, Vec right_side, Vec solution);

// The halves of a cycle, each the other's transpose: smoothing from zero and a coarse correction, and the reverse from
// a guess. Another field can be solved between them. They need a block.
Status multigrid_descend(Multigrid *multigrid, Vec right_side, Vec solution);
Status multigrid_ascend(Multigrid *multigrid, Vec right_side, Vec solution);
