// A direct solver over all ranks: each eliminates its own unknowns with the multifrontal method, and MUMPS solves for
// those on the interfaces between them, unless they are few enough for one dense front.
#pragma once

#include "solver/algebra/frontal.h"

#include <petscksp.h>

enum { SINGULAR = -1 };

typedef struct Substructuring Substructuring;

Status substructuring_create(Arena *arena, const Unknowns *unknowns, Substructuring **solver);
Status substructuring_factor(Substructuring *solver, CellMatrices *matrices, bool compact,
                             PetscInt *negative_pivots); // or SINGULAR
Status substructuring_solve(Substructuring *solver, Vec right_side, Vec solution);
FrontalCost substructuring_cost(const Substructuring *solver); // of this rank's own part
