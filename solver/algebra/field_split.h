// An approximate inverse of the convexified tangent, whose cost and memory grow like the number of unknowns:
//
//   | K  C   0  | u     K⁻¹ and A⁻¹ are multigrid cycles, and u is joined to P by a symmetric Gauss-Seidel sweep.
//   | Cᵀ A   Bᵀ | P     Gauss's law is not approximated: conjugate gradients solve with S = L + B A⁻¹ Bᵀ, for that A⁻¹.
//   | 0  B  −L  | φ     So L may be a thousandth of the rest of S.
//
// P stands for all components between the displacement and the potential, coupled to them or not. Any of the three may
// be absent, and each component may be confined to some regions.
#pragma once

#include "solver/discrete/unknowns.h"

typedef struct FieldSplit FieldSplit;

// `prefix` is that of PETSc's options. Collective, like an update and a solve. Fails if a weighted sum ties two of the
// three blocks together.
Status field_split_create(Arena *arena, const Unknowns *unknowns, const char *prefix, FieldSplit **split);

// Takes a new tangent, in which K, A and L must be positive definite.
Status field_split_update(FieldSplit *split, const TangentForm *form);

// Applies the approximate inverse once. With φ it holds an iteration of its own, and so is not quite linear.
Status field_split_solve(FieldSplit *split, Vec right_side, Vec solution);

// Without P, the solve for φ reduces its residual by this factor, unless another is demanded.
static const double USUAL_REDUCTION = 0.1;
void field_split_demand(FieldSplit *split, double reduction);

long field_split_take_iterations(FieldSplit *split); // of conjugate gradients, since the last call
