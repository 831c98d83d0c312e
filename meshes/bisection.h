// Recursive coordinate bisection of a mesh's cells: first among the ranks, then on down to single cells. The direct
// solver eliminates along the same cuts.
#pragma once

#include "meshes/mesh.h"

typedef struct {
  int *first;        // per rank and one more: where its cells begin in `cells` and its cuts in `cuts`
  int *cells;        // their numbers, in the order of the bisection
  int *rank_of_cell; // by the cell's number
  int *cuts;         // each rank's, as in MeshPart
} Bisection;

// The ranks get about equally many cells; some get none if there are too few. Not collective.
Bisection mesh_bisect(Arena *arena, const Mesh *mesh, int rank_count);
