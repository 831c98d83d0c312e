// Finds, among many boxes, those that meet a given one, in a time that grows with the logarithm of their number.
#pragma once

#include "meshes/mesh.h"

// A box along the axes.
typedef struct {
  double lower[3], upper[3];
} Bounds;

Bounds bounds_empty(void); // it meets nothing, and is the start from which points are included
void bounds_include(Bounds *bounds, const double point[3]);
Bounds bounds_widened(Bounds bounds, double margin); // on every side
Bounds bounds_around(const double point[3], double margin);
Bounds bounds_of_cell(const Mesh *mesh, const Cell *cell); // of the nodes of a cell or a facet

typedef struct BoxTree BoxTree;

// The boxes must outlive the tree.
BoxTree *box_tree_create(Arena *arena, const Bounds *boxes, int count);

// Puts the numbers of the boxes that overlap or touch `wanted` into `found`, which has room for all. Returns how many
// they are.
int box_tree_find(const BoxTree *tree, const Bounds *wanted, int *found);
