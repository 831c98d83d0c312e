// Eliminates a front's pivots in double precision, one chunk of rows after another. For row i and column j ≤ i,
//
//   (L D)_ij = A_ij − Σ_p (L D)_ip L_jp,   over the pivots p < j,
//
// which is D_j on the diagonal, and the Schur complement beyond the pivots. A chunk thus needs only L of the rows above
// it. Its rows of W follow at once from W L₁₁ = (I; −L₂₁), while they are still in the cache.
#include "solver/algebra/panel_blocks.h"

// From this many pivots on, a compact panel finishes its other rows in single precision. It is a choice.
enum { FEWEST_ROUGH_PIVOTS = 64 };

typedef union {
  Lanes half[2];
  double row[CHUNK_ROWS];
} Column; // within one chunk of rows

typedef struct {
  int size, pivots;
  Column *lower;  // L, by chunk and column
  Column *scaled; // L D in the present chunk; later its W
  double *inverse_pivots;
} Elimination;

size_t panel_chunk_count(int size, int pivots) {
  size_t count = 0;
  for (int chunk = 0; chunk < chunks_down(size); chunk++) count += (size_t)columns_of_chunk(chunk, pivots);
  return count;
}

// For the arrays of an Elimination. The room for single precision follows it.
static size_t exact_work_size(int size, int pivots) {
  return (front_stride(size) + CHUNK_ROWS) * (size_t)(pivots + BLOCK) + front_stride(pivots + BLOCK);
}

size_t panel_work_size(int size, int pivots) {
  return exact_work_size(size, pivots) + (front_stride(size) + 3 * CHUNK_ROWS) * (size_t)(pivots + BLOCK) / 2;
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
  Column *scaled = &work->scaled[j];
  Column *lower = &lower_of(work, top)[j];
  scaled->half[0] = sum[0];
  scaled->half[1] = sum[1];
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
  for (int first = 0; first < least(work->size, top + CHUNK_ROWS); first += BLOCK) {
    const Column *lower = lower_of(work, first);
    const int offset = first % CHUNK_ROWS;
    const int depth = least(first, work->pivots);
    Lanes sums[BLOCK][2];
    Lanes *entries = (Lanes *)(front + (size_t)first * stride + (size_t)top);
#pragma GCC unroll 8
    for (int c = 0; c < BLOCK; c++) {
      sums[c][0] = entries[c * stride / LANES];
      sums[c][1] = entries[c * stride / LANES + 1];
    }
    for (int p = 0; p < depth; p++) {
#pragma GCC unroll 8
      for (int c = 0; c < BLOCK; c++) subtract_multiple(sums[c], work->scaled[p].half, lower[p].row[offset + c]);
    }
#pragma GCC unroll 8
    for (int c = 0; c < BLOCK; c++) {
      const int j = first + c;
      if (j >= work->pivots) {
        entries[c * stride / LANES] = sums[c][0];
        entries[c * stride / LANES + 1] = sums[c][1];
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

static void store_floats(const Column *w, int columns, float *restrict values) {
  const double *restrict source = w->row;
  for (int k = 0; k < columns * CHUNK_ROWS; k++) values[k] = (float)(fabs(source[k]) > NEGLIGIBLE ? source[k] : 0);
}

// Solves W L₁₁ = (I; −L₂₁) for one chunk of rows, from the last column to the first.
static void solve_chunk(const Elimination *work, int top, int columns) {
  Column *w = work->scaled;
  Column sign;
  for (int i = 0; i < CHUNK_ROWS; i++) sign.row[i] = top + i < work->pivots ? 0 : -1;
  for (int j = 0; j < columns; j++) {
    for (int h = 0; h < 2; h++) w[j].half[h] = sign.half[h] * lower_of(work, top)[j].half[h];
    if (j >= top) w[j].row[j - top] = 1;
  }
  for (int first = (columns - 1) / BLOCK * BLOCK; first >= 0; first -= BLOCK) {
    Lanes sums[BLOCK][2];
#pragma GCC unroll 8
    for (int c = 0; c < BLOCK; c++) {
      sums[c][0] = w[first + c].half[0];
      sums[c][1] = w[first + c].half[1];
    }
    for (int p = first + BLOCK; p < columns; p++) {
      const double *row = &lower_of(work, p)[first].row[p % CHUNK_ROWS];
#pragma GCC unroll 8
      for (int c = 0; c < BLOCK; c++) subtract_multiple(sums[c], w[p].half, row[c * CHUNK_ROWS]);
    }
    const double *corner = &lower_of(work, first)[first].row[first % CHUNK_ROWS];
#pragma GCC unroll 8
    for (int c = BLOCK - 1; c >= 0; c--) {
      if (first + c >= columns) continue;
      w[first + c].half[0] = sums[c][0];
      w[first + c].half[1] = sums[c][1];
#pragma GCC unroll 8
      for (int earlier = 0; earlier < c; earlier++)
        subtract_multiple(sums[earlier], sums[c], corner[earlier * CHUNK_ROWS + c]);
    }
  }
}

// Of a compact panel, the rows after the pivots of a large front are left to panel_finish_roughly.
int panel_factor(Panel *panel, double *front, double *work, float *inverse_pivots) {
  const int size = panel->size;
  const int pivots = panel->pivots;
  const int width = pivots + BLOCK;
  if (!pivots) return 0;
  const int exact_rows =
      panel->compact && pivots >= FEWEST_ROUGH_PIVOTS ? least(size, (int)front_stride(pivots)) : size;
  Elimination elimination = {.size = size, .pivots = pivots, .lower = (Column *)work};
  elimination.scaled = lower_of(&elimination, (int)front_stride(size));
  elimination.inverse_pivots = (double *)(elimination.scaled + width);
  Chunk *room = (Chunk *)(work + exact_work_size(size, pivots));
  char *out = panel->chunks;
  for (int top = 0; top < exact_rows; top += CHUNK_ROWS) {
    if (!eliminate_chunk(&elimination, top, front)) return -1;
    const int columns = columns_of_chunk(top / CHUNK_ROWS, pivots);
    solve_chunk(&elimination, top, columns);
    store_floats(elimination.scaled, columns, panel->compact ? (float *)room : (float *)out);
    if (panel->compact) chunks_compact(room, 1, columns, (CompactChunk *)out);
    out += (size_t)columns * chunk_bytes(panel->compact);
  }
  int negative = 0;
  for (int j = 0; j < pivots; j++) {
    inverse_pivots[j] = (float)elimination.inverse_pivots[j];
    if (inverse_pivots[j] < 0) negative++;
  }
  if (exact_rows == size) return negative;
  for (int top = 0; top < exact_rows; top += CHUNK_ROWS)
    store_floats(lower_of(&elimination, top), columns_of_chunk(top / CHUNK_ROWS, pivots),
                 (float *)(room + (size_t)(top / CHUNK_ROWS) * (size_t)width));
  panel_finish_roughly(panel, inverse_pivots, room, front, (CompactChunk *)out);
  return negative;
}
