// The products of a panel and of its transpose with a vector. They are limited by memory, so each reads the chunks once
// and in the order in which they lie: the first forwards and the second backwards, like the sweeps over the fronts.
#include "solver/algebra/panel_blocks.h"

enum { AHEAD = 4096 }; // bytes that are fetched before they are needed

// Values whose sizes add up to less count as zero. It is a margin above 1e-308, so that the unit's inverse is finite.
static const double SMALLEST_SUM = 1e-290;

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
    Chunk even = {0}; // two sums, so that neither addition waits for the other
    Chunk odd = {0};
    int j = 0;
    for (; j + 1 < columns; j += 2) {
      __builtin_prefetch(entry + AHEAD);
      __builtin_prefetch(entry + AHEAD + step);
      even += read_chunk(compact, entry) * pivot_values[j];
      odd += read_chunk(compact, entry + step) * pivot_values[j + 1];
      entry += 2 * step;
    }
    if (j < columns) {
      even += read_chunk(compact, entry) * pivot_values[j];
      entry += step;
    }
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
  for (int j = panel->pivots - 1; j >= 0; j--) {
    __builtin_prefetch(entry - AHEAD);
    entry -= step;
    sums[j] = read_chunk(compact, entry) * row_values[last];
  }
  for (int chunk = last - 1; chunk >= 0; chunk--) {
    const Chunk rows = row_values[chunk];
    for (int j = columns_of_chunk(chunk, panel->pivots) - 1; j >= 0; j--) {
      __builtin_prefetch(entry - AHEAD);
      entry -= step;
      sums[j] += read_chunk(compact, entry) * rows;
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
  return sum > SMALLEST_SUM && isfinite(sum) ? ldexp(1, ilogb(sum)) : 0;
}
