// A forest refines a mesh: each cell of the mesh is the root of a tree, in which a cell is either a leaf or cut into
// children. The leaves are the cells of the refined mesh; see leaves.h. Nothing here is collective.
//
// Every forest is balanced: leaves that touch, at a corner or across periodic sides too, differ by one level at most.
// Those that face each other at a boundary, between regions or across periodic sides have the same level.
#pragma once

#include "meshes/roots.h"

typedef struct {
  const Element *element;
  Patch patch; // from its reference cell to the lattice of its root
  int root, level;
  int first_child, child_count; // its children follow each other; a leaf has none
} TreeCell;

typedef struct {
  Arena *arena;
  const Roots *roots;
  int count, leaf_count;
  TreeCell *cells; // the roots come first
} Forest;

// One whose roots are all leaves.
Forest *forest_create(Arena *arena, const Roots *roots);

Forest *forest_copy(Arena *arena, const Forest *forest);

// Cuts leaves until these demands and the roots' standing ones are met, on both sides of a periodic side, and the
// forest is balanced. Fails with BAD_INPUT if the mesh would be larger than MAX_MESH_NODES allows.
Status forest_refine(Forest *forest, int count, const Demand *demands);

// How a cell is or would be cut.
static inline const Subdivision *forest_subdivision(const Forest *forest, const TreeCell *cell) {
  if (cell->level > 0) return subdivision_of(cell->element, 2, 0);
  return subdivision_of(cell->element, forest->roots->first_parts, forest->roots->cells[cell->root].turn);
}

// The facets of its root that a facet of a cell lies on, as bits. `patch` is the cell's, turned either way.
unsigned forest_root_facets(const Forest *forest, const TreeCell *cell, const Patch *patch, int facet);

// The numbers of all cells, tree by tree and depth first. This order does not depend on how the forest came about.
int *forest_walk(Arena *arena, const Forest *forest);

// All that sets a forest apart from others on the same roots: per cell in that order, 1 if it is cut and else 0.
unsigned char *forest_flags(Arena *arena, const Forest *forest);

// The reverse. Fails with IO_FAILED if the flags do not describe a forest on these roots.
Status forest_of_flags(Arena *arena, const Roots *roots, int count, const unsigned char *flags, Forest **forest);

// The leaf that holds a point of a root, and the point in the reference cell of the leaf's patch when turned right.
int forest_locate(const Forest *forest, int root, const int point[3], double reference[3]);
