// A direct solver over all ranks: each eliminates its own unknowns with the multifrontal method, and MUMPS solves for
// those on the interfaces between them, unless they are few enough for one dense front.
#pragma once

#include "solver/algebra/frontal.h"

#include <petscksp.h>

enum { SINGULAR = -1 };

typedef struct Substructuring Substructuring;

// Creating, factorizing and solving are collective.
Status substructuring_create(Arena *arena, const Unknowns *unknowns, Substructuring **solver);

// Sets the number of negative pivots over all ranks, or SINGULAR, which is no failure. For `compact`, see frontal.h.
Status substructuring_factor(Substructuring *solver, CellMatrices *matrices, bool compact, PetscInt *negative_pivots);

// The factor has single precision at best, so the solution is one for a preconditioner.
Status substructuring_solve(Substructuring *solver, Vec right_side, Vec solution);

FrontalCost substructuring_cost(const Substructuring *solver); // of this rank's own part
