#include "solver/linear/panel.h"

// The factorisation goes down the front one chunk of rows at a time, and along it in blocks of columns whose sums fit
// in the vector registers. Most fronts are too small for BLAS to reach its speed.
enum { BLOCK = LANES < 4 ? 4 : LANES };

typedef union {
  Lanes half[2];
  double row[CHUNK_ROWS];
} Column; // within one chunk of rows

typedef struct {
  int size, pivots;
  Column *lower;  // L, by chunk and column
  Column *scaled; // L D in the present chunk; later its W
  double *inverse_pivots;
  int exact_columns; // beyond these, update_roughly does the work
} Elimination;

static int least(int a, int b) { return a < b ? a : b; }
static int chunks_down(int size) { return (size + CHUNK_ROWS - 1) / CHUNK_ROWS; }
static int columns_of_chunk(int chunk, int pivots) { return least(pivots, (chunk + 1) * CHUNK_ROWS); }

size_t panel_chunk_count(int size, int pivots) {
  size_t count = 0;
  for (int chunk = 0; chunk < chunks_down(size); chunk++) count += (size_t)columns_of_chunk(chunk, pivots);
  return count;
}

static size_t exact_work_size(int size, int pivots) {
  return (front_stride(size) + CHUNK_ROWS) * (size_t)(pivots + BLOCK) + front_stride(pivots + BLOCK);
}

size_t panel_work_size(int size, int pivots) {
  return exact_work_size(size, pivots) + (front_stride(size) + 3 * CHUNK_ROWS) * (size_t)pivots / 2;
}

static Column *lower_of(const Elimination *work, int row) {
  return work->lower + (size_t)(row / CHUNK_ROWS) * (size_t)(work->pivots + BLOCK);
}

ALWAYS_INLINE void subtract_multiple(Lanes sum[2], const Lanes column[2], double factor) {
  sum[0] -= column[0] * factor;
  sum[1] -= column[1] * factor;
}

// Makes `sum` column j of L D in the chunk that starts at row `top`. False if it holds a pivot that is zero.
ALWAYS_INLINE bool finish_column(const Elimination *work, int top, int j, const Lanes sum[2]) {
  Column *scaled = &work->scaled[j], *lower = &lower_of(work, top)[j];
  scaled->half[0] = sum[0], scaled->half[1] = sum[1];
  if (j >= top) {
    work->inverse_pivots[j] = 1 / scaled->row[j - top];
    if (!isfinite(work->inverse_pivots[j]) || work->inverse_pivots[j] == 0) return false;
    for (int i = 0; i <= j - top; i++) scaled->row[i] = 0;
  }
  for (int h = 0; h < 2; h++) lower->half[h] = scaled->half[h] * work->inverse_pivots[j];
  return true;
}

static bool eliminate_chunk(const Elimination *work, int top, double *front) {
  const size_t stride = front_stride(work->size);
  for (int first = 0; first < least(work->exact_columns, top + CHUNK_ROWS); first += BLOCK) {
    const Column *lower = lower_of(work, first);
    const int offset = first % CHUNK_ROWS, depth = least(first, work->pivots);
    Lanes sums[BLOCK][2], *entries = (Lanes *)(front + (size_t)first * stride + (size_t)top);
#pragma GCC unroll 8
    for (int c = 0; c < BLOCK; c++)
      sums[c][0] = entries[c * stride / LANES], sums[c][1] = entries[c * stride / LANES + 1];
    for (int p = 0; p < depth; p++) {
#pragma GCC unroll 8
      for (int c = 0; c < BLOCK; c++) subtract_multiple(sums[c], work->scaled[p].half, lower[p].row[offset + c]);
    }
#pragma GCC unroll 8
    for (int c = 0; c < BLOCK; c++) {
      const int j = first + c;
      if (j >= work->pivots) {
        entries[c * stride / LANES] = sums[c][0], entries[c * stride / LANES + 1] = sums[c][1];
        continue;
      }
      if (!finish_column(work, top, j, sums[c])) return false;
#pragma GCC unroll 8
      for (int later = c + 1; later < BLOCK; later++)
        subtract_multiple(sums[later], work->scaled[j].half, lower[j].row[offset + later]);
    }
  }
  return true;
}

static const double negligible = 1e-18; // keeps slow denormals out of single precision

static void store_floats(const Column *w, int columns, float *restrict values) {
  const double *restrict source = w->row;
  for (int k = 0; k < columns * CHUNK_ROWS; k++) values[k] = (float)(fabs(source[k]) > negligible ? source[k] : 0);
}

static void subtract_floats(const Chunk *sums, double *restrict entries) {
  for (int i = 0; i < CHUNK_ROWS; i++) entries[i] -= (*sums)[i];
}

// S −= L D Lᵀ in two chunks of rows, of which the second may lie beyond the front.
static void update_rows(const Elimination *work, int top, const Chunk *lower, const Chunk *scaled, double *front) {
  const size_t stride = front_stride(work->size);
  for (int first = work->exact_columns; first < least(work->size, top + 2 * CHUNK_ROWS); first += BLOCK) {
    const float *row = (const float *)(lower + (size_t)((first - work->exact_columns) / CHUNK_ROWS) * work->pivots) +
                       first % CHUNK_ROWS;
    double *entries = front + (size_t)first * stride + (size_t)top;
    Chunk sums[BLOCK][2] = {{{0}}};
    for (int k = 0; k < 4 * BLOCK; k++) __builtin_prefetch(entries + k / 4 * stride + k % 4 * LANES);
    for (int p = 0; p < work->pivots; p++, row += CHUNK_ROWS) {
#pragma GCC unroll 8
      for (int c = 0; c < BLOCK; c++) sums[c][0] += scaled[2 * p] * row[c], sums[c][1] += scaled[2 * p + 1] * row[c];
    }
#pragma GCC unroll 8
    for (int c = 0; c < BLOCK; c++) {
      const Chunk upper = sums[c][0], lower_half = sums[c][1];
      if (first < top + CHUNK_ROWS) subtract_floats(&upper, entries + c * stride);
      if (top + CHUNK_ROWS < work->size) subtract_floats(&lower_half, entries + c * stride + CHUNK_ROWS);
    }
  }
}

// The complement of a large front is most of the work. Single precision halves that, and a compact panel has fewer
// digits anyway.
static void update_roughly(const Elimination *work, Chunk *room, double *front) {
  const int pivots = work->pivots;
  Chunk *scaled = room, *lower = room + 2 * pivots, *own = lower;
  for (int top = work->exact_columns; top < work->size; top += 2 * CHUNK_ROWS) {
    for (int half = 0; half < 2 && top + half * CHUNK_ROWS < work->size; half++, own += pivots) {
      store_floats(lower_of(work, top + half * CHUNK_ROWS), pivots, (float *)own);
      for (int p = 0; p < pivots; p++) scaled[2 * p + half] = own[p] * (float)(1 / work->inverse_pivots[p]);
    }
    update_rows(work, top, lower, scaled, front);
  }
}

// Solves W L₁₁ = (I; −L₂₁) for one chunk of rows, from the last column to the first.
static void solve_chunk(const Elimination *work, int top, int columns) {
  Column *w = work->scaled, sign;
  for (int i = 0; i < CHUNK_ROWS; i++) sign.row[i] = top + i < work->pivots ? 0 : -1;
  for (int j = 0; j < columns; j++) {
    for (int h = 0; h < 2; h++) w[j].half[h] = sign.half[h] * lower_of(work, top)[j].half[h];
    if (j >= top) w[j].row[j - top] = 1;
  }
  for (int first = (columns - 1) / BLOCK * BLOCK; first >= 0; first -= BLOCK) {
    Lanes sums[BLOCK][2];
#pragma GCC unroll 8
    for (int c = 0; c < BLOCK; c++) sums[c][0] = w[first + c].half[0], sums[c][1] = w[first + c].half[1];
    for (int p = first + BLOCK; p < columns; p++) {
      const double *row = &lower_of(work, p)[first].row[p % CHUNK_ROWS];
#pragma GCC unroll 8
      for (int c = 0; c < BLOCK; c++) subtract_multiple(sums[c], w[p].half, row[c * CHUNK_ROWS]);
    }
    const double *corner = &lower_of(work, first)[first].row[first % CHUNK_ROWS];
#pragma GCC unroll 8
    for (int c = BLOCK - 1; c >= 0; c--) {
      if (first + c >= columns) continue;
      w[first + c].half[0] = sums[c][0], w[first + c].half[1] = sums[c][1];
#pragma GCC unroll 8
      for (int earlier = 0; earlier < c; earlier++)
        subtract_multiple(sums[earlier], sums[c], corner[earlier * CHUNK_ROWS + c]);
    }
  }
}

static void store_compact(const Column *w, int columns, CompactChunk *restrict out) {
  for (int j = 0; j < columns; j++) {
    double largest = negligible;
#pragma omp simd reduction(max : largest)
    for (int i = 0; i < CHUNK_ROWS; i++) largest = fabs(w[j].row[i]) > largest ? fabs(w[j].row[i]) : largest;
    out[j].unit = (float)largest / 32766;
    const double inverse = 1 / out[j].unit;
#pragma omp simd
    for (int i = 0; i < CHUNK_ROWS; i++) out[j].steps[i] = (short)((int)(w[j].row[i] * inverse + 32768.5) - 32768);
  }
}

int panel_factor(Panel *panel, double *front, double *work, float *inverse_pivots) {
  const int size = panel->size, pivots = panel->pivots;
  if (!pivots) return 0;
  Elimination elimination = {size, pivots, .lower = (Column *)work};
  elimination.scaled = lower_of(&elimination, (int)front_stride(size));
  elimination.inverse_pivots = (double *)(elimination.scaled + pivots + BLOCK);
  const bool rough = panel->compact && pivots >= 64;
  elimination.exact_columns = rough ? least(size, (int)front_stride(pivots)) : size;
  char *out = panel->chunks;
  for (int top = 0; top < size; top += CHUNK_ROWS) {
    if (!eliminate_chunk(&elimination, top, front)) return -1;
    const int columns = columns_of_chunk(top / CHUNK_ROWS, pivots);
    solve_chunk(&elimination, top, columns);
    if (panel->compact)
      store_compact(elimination.scaled, columns, (CompactChunk *)out);
    else
      store_floats(elimination.scaled, columns, (float *)out);
    out += (size_t)columns * chunk_bytes(panel->compact);
  }
  update_roughly(&elimination, (Chunk *)(work + exact_work_size(size, pivots)), front);
  int negative = 0;
  for (int j = 0; j < pivots; j++) {
    inverse_pivots[j] = (float)elimination.inverse_pivots[j];
    negative += inverse_pivots[j] < 0;
  }
  return negative;
}

enum { AHEAD = 4096 }; // bytes that are fetched before they are needed

ALWAYS_INLINE Chunk read_chunk(bool compact, const char *place) {
  if (!compact) return *(const Chunk *)place;
  const CompactChunk *chunk = (const CompactChunk *)place;
#ifdef __AVX512F__
  return _mm512_cvtepi32_ps(_mm512_cvtepi16_epi32(_mm256_loadu_si256((const void *)place))) * chunk->unit;
#else
  Chunk values = {0};
  for (int i = 0; i < CHUNK_ROWS; i++) values[i] = (float)chunk->steps[i];
  return values * chunk->unit;
#endif
}

ALWAYS_INLINE void multiply(bool compact, const Panel *panel, const float *pivot_values, Chunk *product) {
  const size_t step = chunk_bytes(compact);
  const char *entry = panel->chunks;
  for (int chunk = 0; chunk < chunks_down(panel->size); chunk++) {
    const int columns = columns_of_chunk(chunk, panel->pivots);
    Chunk even = {0}, odd = {0};
    int j = 0;
    for (; j + 1 < columns; j += 2, entry += 2 * step) {
      __builtin_prefetch(entry + AHEAD);
      __builtin_prefetch(entry + AHEAD + step);
      even += read_chunk(compact, entry) * pivot_values[j];
      odd += read_chunk(compact, entry + step) * pivot_values[j + 1];
    }
    if (j < columns) even += read_chunk(compact, entry) * pivot_values[j], entry += step;
    product[chunk] = even + odd;
  }
}

void panel_multiply(const Panel *panel, const float *pivot_values, Chunk *product) {
  if (panel->compact)
    multiply(true, panel, pivot_values, product);
  else
    multiply(false, panel, pivot_values, product);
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

ALWAYS_INLINE void multiply_transposed(bool compact, const Panel *panel, const Chunk *row_values, Chunk *sums) {
  const size_t step = chunk_bytes(compact);
  const char *entry = (const char *)panel->chunks + panel_chunk_count(panel->size, panel->pivots) * step;
  const int last = chunks_down(panel->size) - 1;
  for (int j = panel->pivots - 1; j >= 0; j--) { // backwards, like the sweep over the fronts
    __builtin_prefetch(entry - AHEAD);
    sums[j] = read_chunk(compact, entry -= step) * row_values[last];
  }
  for (int chunk = last - 1; chunk >= 0; chunk--) {
    const Chunk rows = row_values[chunk];
    for (int j = columns_of_chunk(chunk, panel->pivots) - 1; j >= 0; j--) {
      __builtin_prefetch(entry - AHEAD);
      sums[j] += read_chunk(compact, entry -= step) * rows;
    }
  }
}

void panel_multiply_transposed(const Panel *panel, const Chunk *row_values, float *product) {
  if (!panel->pivots) return;
  Chunk sums[panel->pivots];
  if (panel->compact)
    multiply_transposed(true, panel, row_values, sums);
  else
    multiply_transposed(false, panel, row_values, sums);
  for (int j = 0; j < panel->pivots; j++) product[j] = chunk_sum(sums[j]);
}

double panel_unit(const double *values, int count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int k = 0; k < count; k++) sum += fabs(values[k]);
  return sum > 1e-290 && isfinite(sum) ? ldexp(1, ilogb(sum)) : 0;
}
