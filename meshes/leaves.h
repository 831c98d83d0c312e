// The leaves of a forest as a whole mesh. It has the regions, boundaries and periodic sides of the roots, and its first
// nodes are theirs. The same forest always gives the same mesh, with the same numbers. Nothing here is collective.
#pragma once

#include "meshes/forest.h"
#include "meshes/interpolation.h"
#include "support/key_table.h"

// Where a node lies in the forest.
typedef struct {
  uint64_t key;
  int root, point[3];
} NodeSite;

typedef struct {
  const Forest *forest;
  Mesh *mesh;
  int *tree_cell;   // per cell of the mesh: its number in the forest
  int *mesh_cell;   // per leaf, by its number in the forest: the reverse
  NodeSite *sites;  // per node
  KeyTable node_at; // by the key of a point
} Leaves;

// The forest must outlive the result.
Leaves *leaves_create(Arena *arena, const Forest *forest);

// From the nodes of one mesh to those of another, on the same roots. It is exact where `to` is the finer one, but
// within a pyramid only for polynomials.
Interpolation leaves_interpolation(Arena *arena, const Leaves *from, const Leaves *to);
