// Compact panels. The rows after the pivots are most of a large front's work. Single precision halves that, and a
// compact panel has fewer digits anyway. The steps are those of panel.c, for two chunks of rows at a time.
#include "solver/algebra/panel_blocks.h"

// A chunk's largest entry gets this many steps, which leaves one to spare in a short.
enum { MOST_STEPS = 32766 };
// Makes every number of steps positive, so that adding a half and cutting off the fraction rounds it.
enum { STEP_SHIFT = 32768 };

void chunks_compact(const Chunk *chunks, int stride, int count, CompactChunk *restrict out) {
  for (int j = 0; j < count; j++) {
    const float *values = (const float *)&chunks[j * stride];
    float largest = NEGLIGIBLE;
#pragma omp simd reduction(max : largest)
    for (int i = 0; i < CHUNK_ROWS; i++) largest = fabsf(values[i]) > largest ? fabsf(values[i]) : largest;
    out[j].unit = largest / MOST_STEPS;
    const float inverse = 1 / out[j].unit;
#pragma omp simd
    for (int i = 0; i < CHUNK_ROWS; i++)
      out[j].steps[i] = (short)((int)(values[i] * inverse + (STEP_SHIFT + 0.5F)) - STEP_SHIFT);
  }
}

typedef Chunk Pair[2]; // one column of two chunks of rows, of which the second may lie beyond the front

typedef struct {
  int size, pivots;
  int top; // the first of the present rows
  const float *inverse_pivots;
  Chunk *lower;  // L, by chunk and column
  Pair *columns; // L D of the present rows; later their W
} Rows;

static Chunk *lower_of(const Rows *rows, int row) {
  return rows->lower + (size_t)(row / CHUNK_ROWS) * (size_t)(rows->pivots + BLOCK);
}

// sums[c] −= Σ_p columns[p] factors[p × step + c × next]
ALWAYS_INLINE void subtract_products(Pair sums[BLOCK], const Pair *columns, int count, const float *factors, int step,
                                     int next) {
  for (int p = 0; p < count; p++, factors += step) {
#pragma GCC unroll 8
    for (int c = 0; c < BLOCK; c++) {
      sums[c][0] -= columns[p][0] * factors[c * next];
      sums[c][1] -= columns[p][1] * factors[c * next];
    }
  }
}

ALWAYS_INLINE Chunk without_denormals(Chunk values) {
  typedef int Bits __attribute__((vector_size(sizeof(Chunk))));
  return (Chunk)((Bits)values & (Bits)((values > NEGLIGIBLE) | (values < -NEGLIGIBLE)));
}

// Column j of L D, or of the complement, which stays in double precision.
ALWAYS_INLINE void finish_half(const Rows *rows, int j, int half, Chunk *sum, double *restrict entries) {
  const int top = rows->top + half * CHUNK_ROWS;
  const Chunk found = *sum;
  if (j >= rows->pivots) {
    if (top < rows->size && j < top + CHUNK_ROWS)
      for (int i = 0; i < CHUNK_ROWS; i++) entries[i] += found[i];
    return;
  }
  Chunk given = {0};
  if (top < rows->size)
    for (int i = 0; i < CHUNK_ROWS; i++) given[i] = (float)entries[i];
  *sum = without_denormals(found + given);
  rows->columns[j][half] = *sum;
  lower_of(rows, top)[j] = without_denormals(*sum * rows->inverse_pivots[j]);
}

static void eliminate_rows(const Rows *rows, double *front) {
  const size_t stride = front_stride(rows->size);
  for (int first = 0; first < least(rows->size, rows->top + 2 * CHUNK_ROWS); first += BLOCK) {
    const float *factors = (const float *)lower_of(rows, first) + first % CHUNK_ROWS;
    double *entries = front + (size_t)first * stride + (size_t)rows->top;
    Pair sums[BLOCK] = {{{0}}};
    for (int k = 0; k < 4 * BLOCK; k++) __builtin_prefetch(entries + k / 4 * stride + k % 4 * LANES);
    subtract_products(sums, rows->columns, least(first, rows->pivots), factors, CHUNK_ROWS, 1);
#pragma GCC unroll 8
    for (int c = 0; c < BLOCK; c++) {
      const int j = first + c;
      finish_half(rows, j, 0, &sums[c][0], entries + c * stride);
      finish_half(rows, j, 1, &sums[c][1], entries + c * stride + CHUNK_ROWS);
      if (j >= rows->pivots) continue;
#pragma GCC unroll 8
      for (int later = c + 1; later < BLOCK; later++)
        for (int h = 0; h < 2; h++) sums[later][h] -= sums[c][h] * factors[j * CHUNK_ROWS + later];
    }
  }
}

// Solves W L₁₁ = −L₂₁, from the last column to the first.
static void solve_rows(const Rows *rows) {
  const int pivots = rows->pivots;
  for (int first = (pivots - 1) / BLOCK * BLOCK; first >= 0; first -= BLOCK) {
    Pair sums[BLOCK] = {{{0}}};
    for (int p = first + BLOCK; p < pivots;) {
      const int end = columns_of_chunk(p / CHUNK_ROWS, pivots);
      subtract_products(sums, rows->columns + p, end - p, (const float *)(lower_of(rows, p) + first) + p % CHUNK_ROWS,
                        1, CHUNK_ROWS);
      p = end;
    }
    const float *corner = (const float *)(lower_of(rows, first) + first) + first % CHUNK_ROWS;
#pragma GCC unroll 8
    for (int c = BLOCK - 1; c >= 0; c--) {
      if (first + c >= pivots) continue;
      for (int h = 0; h < 2; h++) {
        const Chunk w = without_denormals(sums[c][h] - lower_of(rows, rows->top + h * CHUNK_ROWS)[first + c]);
        rows->columns[first + c][h] = w;
#pragma GCC unroll 8
        for (int earlier = 0; earlier < c; earlier++) sums[earlier][h] -= w * corner[earlier * CHUNK_ROWS + c];
      }
    }
  }
}

void panel_finish_roughly(const Panel *panel, const float *inverse_pivots, Chunk *lower, double *front,
                          CompactChunk *out) {
  Rows rows = {.size = panel->size,
               .pivots = panel->pivots,
               .top = (int)front_stride(panel->pivots),
               .inverse_pivots = inverse_pivots,
               .lower = lower};
  rows.columns = (Pair *)lower_of(&rows, (int)front_stride(panel->size) + CHUNK_ROWS);
  for (; rows.top < panel->size; rows.top += 2 * CHUNK_ROWS) {
    eliminate_rows(&rows, front);
    solve_rows(&rows);
    for (int h = 0; h < 2 && rows.top + h * CHUNK_ROWS < panel->size; h++) {
      chunks_compact(&rows.columns[0][h], 2, panel->pivots, out);
      out += panel->pivots;
    }
  }
}
