// A rectangular grid, from which the built-in meshes are cut. Each axis is a row of segments, and each segment a row of
// elements. A brick is one element along every axis: it becomes one cell, or is cut into simplices.
//
// Give the grid its `cell` and its axes, create its nodes, fill blocks of it with cells and facets, and finish it.
#pragma once

#include "meshes/mesh.h"

enum { MAX_SEGMENTS = 1000 }; // along one axis; a generous limit

typedef struct {
  int segment_count;
  double start, length[MAX_SEGMENTS]; // in m, or in radians along an angle
  double elements[MAX_SEGMENTS];      // whole numbers, which may be too large for an int until they are checked
  double grading[MAX_SEGMENTS];       // the size of the last element over that of the first
  bool mirrored[MAX_SEGMENTS];        // the elements grow by `grading` up to the middle, and shrink again
  int first[MAX_SEGMENTS + 1];        // the first element of each segment, then the number of elements
} Axis;

typedef struct {
  int dimension;
  Axis axis[3];
  const Element *cell, *facet;
  int node_stride[3]; // by how much a node's number rises with one step along each axis
  Mesh *mesh;
} Grid;

// The bricks from lower[i] up to, but without, upper[i] along each axis.
typedef struct {
  int lower[3], upper[3];
} Block;

// The number of equal pieces no longer than `largest`, forgiving a quotient that rounding has put above a whole number.
// It is at least 1.
double count_pieces(double length, double largest);

// Adds a segment at the end. The caller keeps to MAX_SEGMENTS.
void axis_add(Axis *axis, double length, double elements, double grading, bool mirrored);

// Creates the mesh with all its nodes. Fails with BAD_INPUT if it would have too many nodes or cells.
Status grid_create_nodes(Arena *arena, Grid *grid);

Block grid_whole(const Grid *grid);

// The block with another range along one axis.
Block block_between(Block block, int axis, int lower, int upper);

// Adds the cells of a block to a region.
void grid_add_cells(Grid *grid, Block block, int region);

// Adds the facets of a plane across an axis to a boundary, as far as the block reaches along the other axes. The plane
// lies before the element `position`.
void grid_add_facets(Grid *grid, Block block, int axis, int position, int boundary);

// Turns clockwise simplices around, drops the nodes that a serendipity element leaves out, and finishes the mesh.
Mesh *grid_finish(Grid *grid);
