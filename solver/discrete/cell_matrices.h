// The matrices of single cells.
#pragma once

#include "solver/discrete/unknowns.h"

// Hands out cell matrices, computing each batch once if its cells are asked for close together.
typedef struct CellMatrices CellMatrices;
CellMatrices *cell_matrices_create(Arena *arena, const Unknowns *unknowns);
void cell_matrices_start(CellMatrices *matrices, const TangentForm *form);
const double *cell_matrices_get(CellMatrices *matrices, int cell); // square and symmetric; valid until the next call
