#include "meshes/bisection.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
  double key, centre[3], width[3];
  int number;
} Piece;

static Piece *pieces_create(Arena *arena, const Mesh *mesh) {
  Piece *pieces = NEW(arena, Piece, mesh->cell_count);
  for (int c = 0; c < mesh->cell_count; c++) {
    const Cell *cell = &mesh->cells[c];
    pieces[c].number = c;
    for (int i = 0; i < mesh->dimension; i++) {
      double lower = INFINITY, upper = -INFINITY;
      for (int a = 0; a < cell->element->node_count; a++) {
        lower = fmin(lower, mesh->coordinates[cell->nodes[a]][i]);
        upper = fmax(upper, mesh->coordinates[cell->nodes[a]][i]);
      }
      pieces[c].centre[i] = (lower + upper) / 2;
      pieces[c].width[i] = upper - lower;
    }
  }
  return pieces;
}

static int compare_pieces(const void *first, const void *second) {
  const Piece *a = first, *b = second;
  return a->key != b->key ? (a->key > b->key) - (a->key < b->key) : a->number - b->number;
}

// The axis along which the most cells lie in a row: a cut across it is the smallest.
static int longest_axis(const Piece *pieces, int count, int dimension) {
  int best = 0;
  double most = 0;
  for (int i = 0; i < dimension; i++) {
    double lower = INFINITY, upper = -INFINITY, widths = 0;
    for (int c = 0; c < count; c++) {
      lower = fmin(lower, pieces[c].centre[i]);
      upper = fmax(upper, pieces[c].centre[i]);
      widths += pieces[c].width[i];
    }
    const double cells = (upper - lower) / widths;
    if (cells > most * (1 + 1e-9)) best = i, most = cells;
  }
  return best;
}

// Sorts the pieces and returns a cut within `slack` of `wanted`, between two layers of cells if there is such a place.
static int bisect(Piece *pieces, int count, int dimension, int wanted, int slack) {
  if (count < 2) return wanted;
  const int axis = longest_axis(pieces, count, dimension);
  for (int c = 0; c < count; c++) pieces[c].key = pieces[c].centre[axis];
  qsort(pieces, (size_t)count, sizeof *pieces, compare_pieces);
  for (int k = 0; k <= 2 * slack; k++) {
    const int cut = wanted + (k % 2 ? (k + 1) / 2 : -k / 2);
    if (cut > 0 && cut < count && pieces[cut].key - pieces[cut - 1].key > 1e-6 * pieces[cut].width[axis]) return cut;
  }
  return wanted;
}

static void deal_to_ranks(Piece *pieces, int begin, int end, int dimension, int rank_count, int *first) {
  *first = begin;
  if (rank_count == 1) return;
  const int count = end - begin, left_ranks = rank_count / 2,
            wanted = (int)(((long)count * left_ranks + rank_count - 1) / rank_count);
  const int cut = begin + bisect(pieces + begin, count, dimension, wanted, count / rank_count / 16);
  deal_to_ranks(pieces, begin, cut, dimension, left_ranks, first);
  deal_to_ranks(pieces, cut, end, dimension, rank_count - left_ranks, first + left_ranks);
}

static int *order_cells(Piece *pieces, int begin, int end, int dimension, int *cuts) {
  const int count = end - begin;
  if (count < 2) return cuts;
  const int cut = *cuts = begin + bisect(pieces + begin, count, dimension, count / 2, count / 4);
  return order_cells(pieces, cut, end, dimension, order_cells(pieces, begin, cut, dimension, cuts + 1));
}

Bisection mesh_bisect(Arena *arena, const Mesh *mesh, int rank_count) {
  const int count = mesh->cell_count;
  const Bisection result = {NEW(arena, int, rank_count + 1), NEW(arena, int, count), NEW(arena, int, count),
                            NEW(arena, int, count)};
  Arena *scratch = arena_create();
  Piece *pieces = pieces_create(scratch, mesh);
  deal_to_ranks(pieces, 0, count, mesh->dimension, rank_count, result.first);
  result.first[rank_count] = count;
  for (int rank = 0; rank < rank_count; rank++) {
    const int begin = result.first[rank], end = result.first[rank + 1];
    order_cells(pieces + begin, 0, end - begin, mesh->dimension, result.cuts + begin);
    for (int c = begin; c < end; c++) result.cells[c] = pieces[c].number, result.rank_of_cell[pieces[c].number] = rank;
  }
  arena_destroy(scratch);
  return result;
}
