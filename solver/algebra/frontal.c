// The multifrontal factorisation (Duff and Reid, 1983). It goes through the tree of fronts.h, children before parents:
//
//   1. A leaf's front is its cell's matrix. Any other is the sum of its children's complements, which lie on top of a
//      stack.
//   2. panel_factor eliminates the pivots, and keeps what the solves need as the front's panel.
//   3. The Schur complement of the other rows goes on the stack.
//
// At the end the stack holds the root's complement, which is this rank's part of the interface problem. No sparse
// matrix is ever formed. The arrays have a vector of room to spare, since whole vectors are read and written at their
// ends.
#include "solver/algebra/fronts.h"

#include <string.h>

static void allocate_storage(Frontal *frontal) {
  Arena *arena = frontal->arena;
  frontal->chunks = NEW(arena, Chunk, frontal->chunk_count);
  int largest = 0;
  for (Front *front = frontal->fronts; front < frontal->fronts + frontal->front_count; front++)
    largest = PetscMax(largest, front->panel.size);
  frontal->front = NEW(arena, double, frontal->front_size + LANES);
  frontal->work = NEW(arena, double, frontal->work_size);
  frontal->stack = NEW(arena, double, frontal->stack_size + LANES);
  frontal->inverse_pivots = NEW(arena, float, frontal->eliminated);
  frontal->values = NEW(arena, float, frontal->unknowns->count + CHUNK_ROWS);
  frontal->masks = NEW(arena, unsigned char, 2 * front_stride(largest));
  frontal->row_values = NEW(arena, Chunk, largest / CHUNK_ROWS + 2);
}

static void add_cell(const Front *leaf, const double *matrix, double *front) {
  const int *rows = leaf->cell_rows;
  const int size = leaf->cell_size;
  for (int j = 0; j < size; j++) { // the upper triangle is not read, so it needs no test
    if (rows[j] < 0) continue;
    double *column = front + (size_t)rows[j] * front_stride(leaf->panel.size);
    for (int i = 0; i < size; i++)
      if (rows[i] >= 0) column[rows[i]] += matrix[j * size + i];
  }
}

// A child's complement on its way into the parent. Its rows keep their order there, so a vector of the parent's rows
// takes its next few entries, in the lanes of a mask.
typedef struct {
  const double *entries;
  unsigned char *masks;
} Complement;

static Complement take_complement(const Front *child, size_t stride, unsigned char *masks, double **top) {
  memset(masks, 0, stride / LANES);
  for (int k = 0; k < rest_count(child); k++)
    masks[child->parent_rows[k] / LANES] |= (unsigned char)(1U << child->parent_rows[k] % LANES);
  *top -= triangle_size(rest_count(child));
  return (Complement){*top, masks};
}

ALWAYS_INLINE Lanes next_entries(Complement *child, size_t vector) {
  const Lanes entries = lanes_expand(child->entries, child->masks[vector]);
  child->entries += count_bits(child->masks[vector]);
  return entries;
}

// Sets the front's lower triangle to the sum of two complements. A finished column's row leaves the masks.
static void join_children(Complement a, Complement b, size_t stride, double *front) {
  const size_t vectors = stride / LANES;
  for (size_t j = 0; j < stride; j++) {
    Lanes *column = (Lanes *)(front + j * stride);
    const size_t first = j / CHUNK_ROWS * CHUNK_ROWS / LANES;
    const unsigned char row = (unsigned char)(1U << j % LANES);
    const bool in_a = a.masks[j / LANES] & row;
    const bool in_b = b.masks[j / LANES] & row;
    if (in_a && in_b)
      for (size_t v = first; v < vectors; v++) column[v] = next_entries(&a, v) + next_entries(&b, v);
    else if (in_a)
      for (size_t v = first; v < vectors; v++) column[v] = next_entries(&a, v);
    else if (in_b)
      for (size_t v = first; v < vectors; v++) column[v] = next_entries(&b, v);
    else
      memset(column + first, 0, (vectors - first) * sizeof *column);
    a.masks[j / LANES] &= (unsigned char)~row;
    b.masks[j / LANES] &= (unsigned char)~row;
  }
}

// Copies whole vectors, and so up to LANES − 1 values too many.
static void copy_ahead(size_t count, const double *from, double *to) {
  for (size_t k = 0; k < count; k += LANES) memcpy(to + k, from + k, sizeof(Lanes));
}

int frontal_factor(Frontal *frontal, CellMatrices *matrices, bool compact) {
  if (!frontal->front) allocate_storage(frontal);
  double *top = frontal->stack;
  double *dense = frontal->front;
  char *chunks = (char *)frontal->chunks;
  int negative = 0;
  for (Front *front = frontal->fronts; front < frontal->fronts + frontal->front_count; front++) {
    const size_t size = (size_t)front->panel.size;
    const size_t stride = front_stride(front->panel.size);
    if (front->cell >= 0) {
      memset(dense, 0, stride * stride * sizeof *dense);
      add_cell(front, cell_matrices_get(matrices, front->cell), dense);
    } else {
      const Complement right = take_complement(front - 1, stride, frontal->masks, &top);
      const Complement left = take_complement(&frontal->fronts[front->left], stride, frontal->masks + stride, &top);
      join_children(left, right, stride, dense);
    }
    front->panel.compact = compact;
    front->panel.chunks = chunks;
    chunks += panel_chunk_count(front->panel.size, front->panel.pivots) * chunk_bytes(compact);
    const int found = panel_factor(&front->panel, dense, frontal->work, frontal->inverse_pivots + front->first_pivot);
    if (found < 0) return -1;
    negative += found;
    for (size_t j = (size_t)front->panel.pivots; j < size; j++) {
      copy_ahead(size - j, dense + j * (stride + 1), top);
      top += size - j;
    }
  }
  return negative;
}

int frontal_interface(const Frontal *frontal, const int **unknowns, const double **complement) {
  *unknowns = frontal->interface;
  *complement = frontal->stack;
  return frontal->interface_count;
}
