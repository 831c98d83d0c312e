// A rectangular grid, from which the built-in meshes are cut.
#pragma once

#include "meshes/mesh.h"

enum { MAX_SEGMENTS = 1000 };

// One axis of the grid, in segments. Along each, the elements grow by `grading` in all, or up to its middle and back.
typedef struct {
  int segment_count;
  double start, length[MAX_SEGMENTS], elements[MAX_SEGMENTS], grading[MAX_SEGMENTS];
  bool mirrored[MAX_SEGMENTS];
  int first[MAX_SEGMENTS + 1]; // the first element of each segment, then the number of elements
} Axis;

typedef struct {
  int dimension;
  Axis axis[3];
  const Element *cell, *facet;
  int node_stride[3];
  Mesh *mesh;
} Grid;

// The elements from lower[i] up to, but without, upper[i] along each axis.
typedef struct {
  int lower[3], upper[3];
} Block;

// The number of equal pieces no longer than `largest`, forgiving a quotient that rounding has put above a whole number.
double count_pieces(double length, double largest);

void axis_add(Axis *axis, double length, double elements, double grading, bool mirrored);
Status grid_create_nodes(Arena *arena, Grid *grid); // once it has its axes and its kind of cell
Block grid_whole(const Grid *grid);
Block block_between(Block block, int axis, int lower, int upper);

// Fills a block with cells, or with facets if it is flat along `flat_axis`; `target` is their region or boundary.
void grid_fill(Grid *grid, Block block, int flat_axis, int target);
Mesh *grid_finish(Grid *grid);
