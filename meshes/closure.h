// A mesh without hanging nodes, made from the leaves of a forest, for programs that know nothing of such nodes.
// Nothing here is collective.
#pragma once

#include "meshes/leaves.h"

typedef struct {
  // Its first nodes are those of the leaves, and it has their regions but no boundaries. Wherever two of its cells
  // meet, they share a whole facet, a whole edge or a corner, with all nodes on it.
  Mesh *mesh;
  int *leaf_of_cell;         // per cell: the cell of the leaves' mesh that it is, or is a piece of
  Interpolation from_leaves; // from the nodes of the leaves to those of `mesh`
} Closure;

Closure closure_create(Arena *arena, const Leaves *leaves);
