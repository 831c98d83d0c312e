// Takes fields from the nodes of a whole mesh to a list of points, such as the nodes of another mesh. It is a sparse
// matrix with a row for each point, which holds the shape functions there. Nothing here is collective.
#pragma once

#include "meshes/mesh.h"

typedef struct {
  int node;
  double weight;
} NodeWeight;

typedef struct {
  Arena *arena;
  int row_count, term_count;
  int *first; // the terms of row k are those from first[k] up to first[k + 1]
  NodeWeight *terms;
} Interpolation;

// Without rows yet, and with room for so many.
Interpolation interpolation_create(Arena *arena, int rows);

// Each adds a row: for a point at a node, or for one in a cell whose shape functions have these values there.
void interpolation_add_copy(Interpolation *interpolation, int node);
void interpolation_add_point(Interpolation *interpolation, const Cell *cell, const ShapeValues shape);

// Adds a row for a point where the field does not exist, and so is zero.
void interpolation_add_zero(Interpolation *interpolation);

// Both arrays have `width` values in a row for each node or point.
void interpolation_apply(const Interpolation *interpolation, int width, const double *at_nodes, double *at_points);
