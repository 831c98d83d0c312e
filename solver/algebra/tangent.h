// A tangent and the KSP that solves with it. PETSc's options choose the method; without them it is substructuring in
// single precision or the field split, applied once, or inside GMRES where the solve must be exact.
#pragma once

#include "solver/algebra/field_split.h"
#include "solver/algebra/substructuring.h"

enum { INERTIA_UNKNOWN = -2 };

typedef struct {
  const Unknowns *unknowns;
  KSP ksp;
  Mat matrix;     // has entries only if `assembled`
  bool assembled; // the KSP needs products with the matrix, or its entries
  bool compact;   // whether the next factorisation may keep only four digits
  CellMatrices *cells;
  Substructuring *direct; // one of these two, or none with one of PETSc's preconditioners
  FieldSplit *split;
  double renewal_cost;  // of an update, in iterations
  long updates, solves; // so far
} Tangent;

// Sets up the caller's KSP. An `exact` solve iterates until its residual is negligible; `iterative` takes the field
// split instead of the direct solver. All three functions are collective.
Status tangent_create(Arena *arena, const Unknowns *unknowns, KSP ksp, bool exact, bool iterative, Tangent **tangent);

// Sets the number of negative eigenvalues, or SINGULAR, or INERTIA_UNKNOWN.
Status tangent_update(Tangent *tangent, const TangentForm *form, PetscInt *negative);

// With the tangent of the last update. The KSP tells whether it has converged.
Status tangent_solve(Tangent *tangent, Vec right_side, Vec solution);
