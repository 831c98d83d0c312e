// The tree of fronts, shared by the analysis, the factorisation and the solves.
//
// A front belongs to a range of cells in the mesh's bisection. It is a dense matrix over those unknowns of the range
// that its halves have not eliminated. Its pivots are the unknowns that no other cell has; the Schur complement of the
// rest goes on to its parent. The position of an unknown is its place in the order of elimination.
#pragma once

#include "solver/algebra/frontal.h"
#include "solver/algebra/panel.h"

typedef struct {
  int first, length;
} Run;

// Rows go by their position in the order of elimination.
typedef struct {
  Panel panel;
  int first_pivot; // the pivots are consecutive
  int *rest;       // the rows after the pivots, ascending
  int run_count;
  const Run *runs;  // the same rows, in runs of neighbours
  int *parent_rows; // where those lie in the parent's front
  int cell;         // of a leaf; otherwise -1, and the children are the front before this one and `left`
  int left;
  int cell_size, *cell_rows; // where the rows of the cell's matrix lie in the front, or -1
} Front;

struct Frontal {
  Arena *arena;
  const Unknowns *unknowns;
  Front *fronts; // children before parents
  int front_count;
  int eliminated;                  // the number of pivots; the shared unknowns have the positions after them
  int *position, *unknown_at;      // each other's inverse
  int interface_count, *interface; // the unknowns that the root leaves
  size_t chunk_count, front_size, work_size, stack_size; // the lengths of the arrays below
  double operations;
  double unit;                    // of `values` during a solve
  double *front, *work;           // for the front at hand
  double *stack;                  // the complements that wait for their parents, as packed lower triangles
  float *inverse_pivots, *values; // by position
  Chunk *chunks;                  // all panels, in the order of the fronts
  Chunk *row_values;              // for the front at hand
  unsigned char *masks;           // likewise, for its two children
};

static inline int rest_count(const Front *front) { return front->panel.size - front->panel.pivots; }
static inline size_t triangle_size(int rows) { return (size_t)rows * (size_t)(rows + 1) / 2; }
