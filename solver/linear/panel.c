#include "solver/linear/panel.h"

#include <petscsys.h>
#include <stdbool.h>

#include <petscblaslapack.h> // needs petscsys.h before it

enum { PIVOT_BLOCK = 32, UPDATE_BLOCK = 48 };

static int chunks_down(int size) { return (size + CHUNK_ROWS - 1) / CHUNK_ROWS; }
static int columns_of_chunk(int chunk, int pivots) { return PetscMin(pivots, (chunk + 1) * CHUNK_ROWS); }

size_t panel_chunk_count(int size, int pivots) {
  size_t count = 0;
  for (int chunk = 0; chunk < chunks_down(size); chunk++) count += (size_t)columns_of_chunk(chunk, pivots);
  return count;
}

size_t panel_work_size(int size, int pivots) { return (size_t)(size + CHUNK_ROWS) * (size_t)pivots; }

// Eliminates columns [first, end) among themselves, leaving L in the front and L D in `scaled`.
static bool factor_columns(size_t n, size_t first, size_t end, double *front, double *scaled) {
  for (size_t j = first; j < end; j++) {
    double *restrict column = front + j * n, *restrict copy = scaled + j * n;
    for (size_t p = first; p < j; p++) {
      const double *restrict earlier = front + p * n, factor = scaled[p * n + j];
      for (size_t i = j; i < n; i++) column[i] -= factor * earlier[i];
    }
    const double inverse = 1 / column[j];
    if (!isfinite(inverse) || inverse == 0) return false;
    for (size_t i = j; i < n; i++) copy[i] = column[i], column[i] *= inverse;
  }
  return true;
}

// Subtracts the part of L D Lᵀ that comes from columns [first, end) from the lower triangle of columns [from, until).
static void update_columns(int size, int first, int end, int from, int until, double *front, const double *scaled) {
  const PetscBLASInt n = size, depth = end - first;
  const double minus_one = -1, one = 1;
  const int block = PetscMax(UPDATE_BLOCK, (size - from) / 12);
  for (int j = from; j < until; j += block) {
    const PetscBLASInt rows = size - j, columns = PetscMin(block, until - j);
    const size_t source = (size_t)first * (size_t)size + (size_t)j;
    BLASgemm_("N", "T", &rows, &columns, &depth, &minus_one, front + source, &n, scaled + source, &n, &one,
              front + (size_t)j * (size_t)(size + 1), &n);
  }
}

static void store_panel(Panel *panel, const double *front, double *work) {
  const size_t n = (size_t)panel->size, stride = (size_t)chunks_down(panel->size) * CHUNK_ROWS,
               pivots = (size_t)panel->pivots;
  for (size_t j = 0; j < pivots; j++) {
    double *restrict column = work + j * stride;
    for (size_t i = 0; i < pivots; i++) column[i] = i == j;
    for (size_t i = pivots; i < n; i++) column[i] = -front[j * n + i];
    for (size_t i = n; i < stride; i++) column[i] = 0;
  }
  const PetscBLASInt rows = panel->size, columns = panel->pivots, work_stride = (PetscBLASInt)stride;
  const double one = 1;
  BLAStrsm_("R", "L", "N", "U", &rows, &columns, &one, front, &rows, work, &work_stride);
  float *restrict out = (float *)panel->chunks;
  for (int chunk = 0; chunk < chunks_down(panel->size); chunk++)
    for (int j = 0; j < columns_of_chunk(chunk, panel->pivots); j++, out += CHUNK_ROWS) {
      const double *restrict source = work + (size_t)j * stride + (size_t)chunk * CHUNK_ROWS;
      for (int i = 0; i < CHUNK_ROWS; i++)
        out[i] = (float)(fabs(source[i]) > 1e-18 ? source[i] : 0); // no slow denormals
    }
}

int panel_factor(Panel *panel, double *front, double *work, float *inverse_pivots) {
  const int size = panel->size, pivots = panel->pivots;
  if (!pivots) return 0;
  for (int first = 0; first < pivots; first += PIVOT_BLOCK) {
    const int end = PetscMin(first + PIVOT_BLOCK, pivots);
    if (!factor_columns((size_t)size, (size_t)first, (size_t)end, front, work)) return -1;
    update_columns(size, first, end, end, pivots, front, work);
  }
  update_columns(size, 0, pivots, pivots, size, front, work);
  int negative = 0;
  for (int j = 0; j < pivots; j++) {
    const double pivot = work[(size_t)j * (size_t)(size + 1)];
    inverse_pivots[j] = (float)(1 / pivot);
    negative += pivot < 0;
  }
  store_panel(panel, front, work);
  return negative;
}

void panel_multiply(const Panel *panel, const float *pivot_values, Chunk *product) {
  const Chunk *entry = panel->chunks;
  for (int chunk = 0; chunk < chunks_down(panel->size); chunk++) {
    const int columns = columns_of_chunk(chunk, panel->pivots);
    Chunk even = {0}, odd = {0};
    int j = 0;
    for (; j + 1 < columns; j += 2) {
      __builtin_prefetch(entry + j + 64);
      __builtin_prefetch(entry + j + 65);
      even += entry[j] * pivot_values[j];
      odd += entry[j + 1] * pivot_values[j + 1];
    }
    if (j < columns) even += entry[j] * pivot_values[j];
    product[chunk] = even + odd;
    entry += columns;
  }
}

// Adds the halves of a chunk to each other, which keeps the sum in vector registers.
static float chunk_sum(Chunk values) {
  typedef float Quarter __attribute__((vector_size(4 * sizeof(float))));
  union {
    Chunk whole;
    Quarter quarter[CHUNK_ROWS / 4];
  } parts = {values};
  Quarter sum = parts.quarter[0];
  for (int k = 1; k < CHUNK_ROWS / 4; k++) sum += parts.quarter[k];
  return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

void panel_multiply_transposed(const Panel *panel, const Chunk *row_values, float *product) {
  if (!panel->pivots) return;
  Chunk sums[panel->pivots];
  for (int j = 0; j < panel->pivots; j++) sums[j] = (Chunk){0};
  const Chunk *entry = panel->chunks + panel_chunk_count(panel->size, panel->pivots);
  for (int chunk = chunks_down(panel->size) - 1; chunk >= 0; chunk--) // backwards, like the sweep over the fronts
    for (int j = columns_of_chunk(chunk, panel->pivots) - 1; j >= 0; j--) {
      __builtin_prefetch(entry - 64);
      sums[j] += *--entry * row_values[chunk];
    }
  for (int j = 0; j < panel->pivots; j++) product[j] = chunk_sum(sums[j]);
}
