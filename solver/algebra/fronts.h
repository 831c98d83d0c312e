// The tree of fronts, shared by the analysis, the factorisation and the solves.
#pragma once

#include "solver/algebra/frontal.h"
#include "solver/algebra/panel.h"

typedef struct {
  int first, length;
} Run;

// Rows go by their position in the order of elimination.
typedef struct {
  Panel panel;
  int first_pivot;
  int *rest; // the rows after the pivots, ascending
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
  int front_count, eliminated;
  int *position, *unknown_at;
  int interface_count, *interface;
  size_t chunk_count, front_size, work_size, stack_size;
  double operations, unit;
  double *front, *work, *stack;
  float *inverse_pivots, *values;
  Chunk *chunks, *row_values;
  unsigned char *masks;
};

static inline int rest_count(const Front *front) { return front->panel.size - front->panel.pivots; }
static inline size_t triangle_size(int rows) { return (size_t)rows * (size_t)(rows + 1) / 2; }
