// A tangent and the KSP that solves with it. PETSc's options choose the method; without them it is substructuring in
// single precision, applied once, or inside GMRES where the solve must be exact.
#pragma once

#include "solver/linear/substructuring.h"

enum { INERTIA_UNKNOWN = -2 };

typedef struct {
  const Unknowns *unknowns;
  KSP ksp;
  Mat matrix; // has entries only if `assembled`
  bool assembled;
  CellMatrices *cells;
  Substructuring *direct; // NULL with one of PETSc's preconditioners
  double renewal_cost;    // of an update, in iterations
  long updates, solves;
} Tangent;

Status tangent_create(Arena *arena, const Unknowns *unknowns, KSP ksp, bool exact, Tangent **tangent);

// Sets the number of negative eigenvalues, or SINGULAR, or INERTIA_UNKNOWN.
Status tangent_update(Tangent *tangent, const TangentForm *form, PetscInt *negative);
Status tangent_solve(Tangent *tangent, Vec right_side, Vec solution);
