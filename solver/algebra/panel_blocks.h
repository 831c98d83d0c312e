// What the files of a panel share. The factorisation goes down the front one chunk of rows at a time, and along it in
// blocks of columns whose sums fit in the vector registers. Most fronts are too small for BLAS to reach its speed.
#pragma once

#include "solver/algebra/panel.h"

enum { BLOCK = LANES < 4 ? 4 : LANES };

static const float negligible = 1e-18F; // keeps slow denormals out of single precision

static inline int least(int a, int b) { return a < b ? a : b; }
static inline int chunks_down(int size) { return (size + CHUNK_ROWS - 1) / CHUNK_ROWS; }
static inline int columns_of_chunk(int chunk, int pivots) { return least(pivots, (chunk + 1) * CHUNK_ROWS); }

void chunks_compact(const Chunk *chunks, int stride, int count, CompactChunk *out);

// Does in single precision what remains after the chunks that hold the pivots. `lower` has their L, pivots + BLOCK
// columns to a chunk, and room for the other chunks and three more.
void panel_finish_roughly(const Panel *panel, const float *inverse_pivots, Chunk *lower, double *front,
                          CompactChunk *out);
