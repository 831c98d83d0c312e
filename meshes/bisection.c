// Recursive coordinate bisection. A set of cells is sorted along the axis on which most of them lie in a row, and cut
// in two there. The cut may move a little from its place to fall between two layers of cells, since a flat cut has
// fewer nodes than one with a step in it. The cells of a refined mesh are too unequal for that, and go by narrow_cut.c.
#include "meshes/bisection.h"

#include "meshes/narrow_cut.h"

#include <math.h>
#include <stdlib.h>

// How far a cut may move. Both are choices: between ranks an even load matters most, and within one a small cut.
enum {
  RANK_SLACK_DIVISOR = 16, // of one rank's number of cells
  CELL_SLACK_DIVISOR = 4   // of the number of cells that are cut
};

// The same share within one rank of a refined mesh. Wider than that, it saves the generator's solver little more.
static const double refined_slack = 0.4;

static const double axis_margin = 1e-9; // by which a later axis must be longer, so that rounding decides no tie
static const double same_layer = 1e-6;  // of a cell's width: centres that are nearer differ only by rounding

static Piece *pieces_create(Arena *arena, const Mesh *mesh) {
  Piece *pieces = NEW(arena, Piece, mesh->cell_count);
  for (int c = 0; c < mesh->cell_count; c++) {
    const Cell *cell = &mesh->cells[c];
    pieces[c].number = c;
    for (int i = 0; i < mesh->dimension; i++) {
      double lower = INFINITY;
      double upper = -INFINITY;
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
  const Piece *a = first;
  const Piece *b = second;
  if (a->key != b->key) return (a->key > b->key) - (a->key < b->key);
  return a->number - b->number;
}

// The axis along which the most cells lie in a row: a cut across it is the smallest.
static int longest_axis(const Piece *pieces, int count, int dimension) {
  int best = 0;
  double most = 0;
  for (int i = 0; i < dimension; i++) {
    double lower = INFINITY;
    double upper = -INFINITY;
    double widths = 0;
    for (int c = 0; c < count; c++) {
      lower = fmin(lower, pieces[c].centre[i]);
      upper = fmax(upper, pieces[c].centre[i]);
      widths += pieces[c].width[i];
    }
    const double row = (upper - lower) / widths; // in mean widths, over the count of all
    if (row > most * (1 + axis_margin)) {
      best = i;
      most = row;
    }
  }
  return best;
}

// Sorts the pieces and returns a cut within `slack` of `wanted`, between two layers of cells if there is such a place.
static int bisect(Piece *pieces, int count, const Mesh *mesh, int wanted, int slack) {
  if (count < 2) return wanted;
  const int narrow = mesh->hanging_count ? narrow_cut_find(pieces, count, mesh->dimension, wanted, slack) : 0;
  if (narrow) return narrow;
  const int axis = longest_axis(pieces, count, mesh->dimension);
  for (int c = 0; c < count; c++) pieces[c].key = pieces[c].centre[axis];
  qsort(pieces, (size_t)count, sizeof *pieces, compare_pieces);
  for (int k = 0; k <= 2 * slack; k++) {
    const int cut = wanted + (k % 2 ? (k + 1) / 2 : -k / 2); // by the offsets 0, 1, −1, 2, −2, …
    if (cut <= 0 || cut >= count) continue;
    if (pieces[cut].key - pieces[cut - 1].key > same_layer * pieces[cut].width[axis]) return cut;
  }
  return wanted;
}

// Sets `first` for each of the ranks that share the pieces from `begin` to `end`.
static void deal_to_ranks(Piece *pieces, int begin, int end, const Mesh *mesh, int rank_count, int *first) {
  *first = begin;
  if (rank_count == 1) return;
  const int count = end - begin;
  const int left_ranks = rank_count / 2;
  const int wanted = (int)(((long)count * left_ranks + rank_count - 1) / rank_count); // their share, rounded up
  const int cut = begin + bisect(pieces + begin, count, mesh, wanted, count / rank_count / RANK_SLACK_DIVISOR);
  deal_to_ranks(pieces, begin, cut, mesh, left_ranks, first);
  deal_to_ranks(pieces, cut, end, mesh, rank_count - left_ranks, first + left_ranks);
}

// Bisects down to single cells, and writes the cuts depth first. Returns the end of those that it wrote.
static int *order_cells(Piece *pieces, int begin, int end, const Mesh *mesh, int *cuts) {
  const int count = end - begin;
  if (count < 2) return cuts;
  const int slack = mesh->hanging_count ? (int)(refined_slack * count) : count / CELL_SLACK_DIVISOR;
  const int cut = begin + bisect(pieces + begin, count, mesh, count / 2, slack);
  cuts[0] = cut;
  int *right_cuts = order_cells(pieces, begin, cut, mesh, cuts + 1);
  return order_cells(pieces, cut, end, mesh, right_cuts);
}

Bisection mesh_bisect(Arena *arena, const Mesh *mesh, int rank_count) {
  const int count = mesh->cell_count;
  const Bisection result = {.first = NEW(arena, int, rank_count + 1),
                            .cells = NEW(arena, int, count),
                            .rank_of_cell = NEW(arena, int, count),
                            .cuts = NEW(arena, int, count)};
  Arena *scratch = arena_create();
  Piece *pieces = pieces_create(scratch, mesh);
  if (mesh->hanging_count) narrow_cut_roll(mesh, pieces);
  deal_to_ranks(pieces, 0, count, mesh, rank_count, result.first);
  result.first[rank_count] = count;
  for (int rank = 0; rank < rank_count; rank++) {
    const int begin = result.first[rank];
    const int end = result.first[rank + 1];
    order_cells(pieces + begin, 0, end - begin, mesh, result.cuts + begin);
    for (int c = begin; c < end; c++) {
      result.cells[c] = pieces[c].number;
      result.rank_of_cell[pieces[c].number] = rank;
    }
  }
  arena_destroy(scratch);
  return result;
}
