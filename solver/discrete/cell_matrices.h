// Hands out the matrices of single cells, computing each batch once if its cells are asked for close together.
#pragma once

#include "solver/discrete/unknowns.h"

typedef struct CellMatrices CellMatrices;

CellMatrices *cell_matrices_create(Arena *arena, const Unknowns *unknowns);

// Begins a pass over the cells. The form must last for it, and have the components of the unknowns.
void cell_matrices_start(CellMatrices *matrices, const TangentForm *form);

// Both matrices are dense and symmetric, and valid until the next call. The first is Cᵀ K C, with the rows of
// unknowns_of_cell. The second is K, with those of unknowns_slots_of_cell.
const double *cell_matrices_get(CellMatrices *matrices, int cell);
const double *cell_matrices_get_for_slots(CellMatrices *matrices, int cell);
