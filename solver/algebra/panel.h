// The dense steps of the multifrontal method. A front is a symmetric matrix, stored by columns with its lower triangle
// in use, whose first `pivots` rows are eliminated:
//
//   | A₁₁ A₂₁ᵀ |   | L₁₁   | | D   | | L₁₁ᵀ L₂₁ᵀ |
//   | A₂₁ A₂₂  | = | L₂₁ I | |   S | |      I    |
//
// Its panel is W = (I; −L₂₁) L₁₁⁻¹ in single precision. A solve is limited by reading the panels from memory, and as a
// preconditioner needs no more digits; W turns both of its sweeps into products without a chain of dependencies.
#pragma once

#include "physics/lanes.h"

#include <stdbool.h>
#include <stddef.h>

enum { CHUNK_ROWS = 2 * LANES };
typedef float Chunk __attribute__((vector_size(CHUNK_ROWS * sizeof(float))));

// A chunk in little more than half the bytes, with four digits of its largest entry. Entry i is steps[i] × unit.
typedef struct {
  short steps[CHUNK_ROWS];
  float unit;
} CompactChunk;

typedef struct {
  int size, pivots;
  bool compact;
  void *chunks; // CHUNK_ROWS rows of every column, then the next rows; chunks above the diagonal are left out
} Panel;

static inline size_t chunk_bytes(bool compact) { return compact ? sizeof(CompactChunk) : sizeof(Chunk); }

// The distance between a front's columns. It has as many columns, and must be aligned like Lanes and zero beyond `size`
// from the first row of each column's chunk down.
static inline size_t front_stride(int size) { return (size_t)(size + CHUNK_ROWS - 1) / CHUNK_ROWS * CHUNK_ROWS; }

size_t panel_chunk_count(int size, int pivots);
size_t panel_work_size(int size, int pivots); // in doubles

// Leaves S in the front's lower right corner, W in the panel's chunks and D⁻¹ in `inverse_pivots`. Returns the number
// of negative pivots, or -1 for a singular front.
int panel_factor(Panel *panel, double *front, double *work, float *inverse_pivots);

// W × the pivots' values, and Wᵀ × the rows' values.
// Both arrays of chunks hold one value per row; the second must be zero beyond `size`.
void panel_multiply(const Panel *panel, const float *pivot_values, Chunk *product);
void panel_multiply_transposed(const Panel *panel, const Chunk *row_values, float *product);

// A power of two that brings the values to order one, far from the ends of single precision's range; 0 if they are
// all but zero, or not finite.
double panel_unit(const double *values, int count);
