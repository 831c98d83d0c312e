// Recursive coordinate bisection of a mesh's cells: first among the ranks, then on down to single cells.
#pragma once

#include "meshes/mesh.h"

typedef struct {
  int *first; // per rank and one more: where its cells begin in `cells` and its cuts in `cuts`
  int *cells, *rank_of_cell;
  int *cuts; // as in MeshPart
} Bisection;

Bisection mesh_bisect(Arena *arena, const Mesh *mesh, int rank_count);
