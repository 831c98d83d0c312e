// What the files of a panel share. The factorisation goes down the front one chunk of rows at a time, and along it in
// blocks of columns whose sums fit in the vector registers. Most fronts are too small for BLAS to reach its speed.
#pragma once

#include "solver/algebra/panel.h"

// A block's sums take two vectors per column: half of the 32 registers of AVX-512, or of the 16 of older sets.
enum { BLOCK = LANES < 4 ? 4 : LANES };

// Smaller numbers become zero. The product of two others then stays above 1e-38, where single precision's slow
// denormals begin.
static const float NEGLIGIBLE = 1e-18F;

static inline int least(int a, int b) { return a < b ? a : b; }
static inline int chunks_down(int size) { return (size + CHUNK_ROWS - 1) / CHUNK_ROWS; }
static inline int columns_of_chunk(int chunk, int pivots) { return least(pivots, (chunk + 1) * CHUNK_ROWS); }

// Compacts `count` chunks that lie `stride` chunks apart.
void chunks_compact(const Chunk *chunks, int stride, int count, CompactChunk *out);

// Does in single precision what remains after the chunks that hold the pivots. `lower` has their L, pivots + BLOCK
// columns to a chunk, and room for the other chunks and three more.
void panel_finish_roughly(const Panel *panel, const float *inverse_pivots, Chunk *lower, double *front,
                          CompactChunk *out);
