#include "meshes/partition.h"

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

static void deal_to_ranks(Piece *pieces, int count, int dimension, int first_rank, int rank_count, int *rank_of_cell) {
  if (rank_count == 1) {
    for (int c = 0; c < count; c++) rank_of_cell[pieces[c].number] = first_rank;
    return;
  }
  const int left_ranks = rank_count / 2, wanted = (int)(((long)count * left_ranks + rank_count - 1) / rank_count);
  const int cut = bisect(pieces, count, dimension, wanted, count / rank_count / 16);
  deal_to_ranks(pieces, cut, dimension, first_rank, left_ranks, rank_of_cell);
  deal_to_ranks(pieces + cut, count - cut, dimension, first_rank + left_ranks, rank_count - left_ranks, rank_of_cell);
}

static int *order_cells(Piece *pieces, int begin, int end, int dimension, int *cuts) {
  const int count = end - begin;
  if (count < 2) return cuts;
  const int cut = *cuts = begin + bisect(pieces + begin, count, dimension, count / 2, count / 4);
  return order_cells(pieces, cut, end, dimension, order_cells(pieces, begin, cut, dimension, cuts + 1));
}

static void renumber(const Cell *cell, const int *local, int *nodes) {
  for (int a = 0; a < cell->element->node_count; a++) nodes[a] = local[cell->nodes[a]];
}

// A cell that has all nodes of the facet, or -1. Of two, one in a preferred region.
static int cell_of_facet(const bool *preferred, const Mesh *whole, const Cell *facet, const int *first_touch,
                         const int *touching) {
  const int node = facet->nodes[0];
  int found = -1;
  for (int k = first_touch[node]; k < first_touch[node + 1]; k++) {
    const Cell *cell = &whole->cells[touching[k]];
    int shared = 0;
    for (int a = 0; a < facet->element->node_count; a++)
      for (int b = 0; b < cell->element->node_count; b++) shared += facet->nodes[a] == cell->nodes[b];
    if (shared == facet->element->node_count && (found < 0 || preferred[cell->region])) found = touching[k];
  }
  return found;
}

// Lists the cells at each node, those of node n from first[n] up to first[n + 1].
static int *cells_at_nodes(Arena *arena, const Mesh *mesh, int **first) {
  int *end = *first = NEW(arena, int, mesh->node_count + 1);
  for (int c = 0; c < mesh->cell_count; c++)
    for (int a = 0; a < mesh->cells[c].element->node_count; a++) end[mesh->cells[c].nodes[a]]++;
  for (int n = 0; n < mesh->node_count; n++) end[n + 1] += end[n];
  int *cells = NEW(arena, int, end[mesh->node_count]);
  for (int c = 0; c < mesh->cell_count; c++)
    for (int a = 0; a < mesh->cells[c].element->node_count; a++) cells[--end[mesh->cells[c].nodes[a]]] = c;
  return cells;
}

static void copy_boundaries_and_owners(Arena *scratch, const Mesh *whole, const bool *preferred,
                                       const int *rank_of_cell, const int *local, MeshPart *part) {
  Mesh *mesh = part->mesh;
  int *first_touch = NULL, nodes[MAX_NODES], *local_cell = NEW(scratch, int, whole->cell_count);
  for (int c = 0; c < mesh->cell_count; c++) local_cell[part->cell_number[c]] = c;
  const int *touching = cells_at_nodes(scratch, whole, &first_touch);
  for (int n = 0; n < mesh->node_count; n++)
    part->owns_node[n] = rank_of_cell[touching[first_touch[part->node_number[n]]]] == part->rank;
  for (int b = 0; b < whole->boundary_count; b++) {
    const Boundary *source = &whole->boundaries[b];
    mesh_add_boundary(mesh, source->name, source->tag);
    for (int f = 0; f < source->facet_count; f++) {
      const int cell = cell_of_facet(preferred, whole, &source->facets[f], first_touch, touching);
      if (cell < 0 || rank_of_cell[cell] != part->rank) continue;
      renumber(&source->facets[f], local, nodes);
      mesh_add_facet(mesh, b, source->facets[f].element, nodes);
      mesh->boundaries[b].facets[mesh->boundaries[b].facet_count - 1].region = local_cell[cell];
    }
    for (int k = 0; k < source->node_count; k++)
      if (local[source->nodes[k]] >= 0)
        APPEND(mesh->arena, mesh->boundaries[b].nodes, mesh->boundaries[b].node_count, local[source->nodes[k]]);
  }
}

// Copies the rank's cells and their nodes, numbered as they are met. Returns each node's new number, or -1.
static int *copy_cells(Arena *arena, Arena *scratch, const Mesh *whole, int cell_count, MeshPart *part) {
  int *local = NEW(scratch, int, whole->node_count), node_count = 0, nodes[MAX_NODES];
  for (int n = 0; n < whole->node_count; n++) local[n] = -1;
  for (int c = 0; c < cell_count; c++) {
    const Cell *cell = &whole->cells[part->cell_number[c]];
    for (int a = 0; a < cell->element->node_count; a++)
      if (local[cell->nodes[a]] < 0) local[cell->nodes[a]] = node_count++;
  }
  Mesh *mesh = part->mesh = mesh_create(arena, whole->dimension, node_count);
  part->node_number = NEW(arena, int, node_count);
  part->owns_node = NEW(arena, bool, node_count);
  for (int n = 0; n < whole->node_count; n++) {
    if (local[n] < 0) continue;
    part->node_number[local[n]] = n;
    mesh->partner[local[n]] = whole->partner[n];
    for (int i = 0; i < 3; i++) mesh->coordinates[local[n]][i] = whole->coordinates[n][i];
  }
  for (int i = 0; i < 3; i++) mesh->lower[i] = whole->lower[i], mesh->upper[i] = whole->upper[i];
  for (int r = 0; r < whole->region_count; r++) mesh_add_region(mesh, whole->region_names[r], whole->region_tags[r]);
  for (int c = 0; c < cell_count; c++) {
    const Cell *cell = &whole->cells[part->cell_number[c]];
    renumber(cell, local, nodes);
    mesh_add_cell(mesh, cell->element, nodes, cell->region);
  }
  return local;
}

static void measure_topology(Arena *arena, Arena *scratch, const Mesh *whole, MeshPart *part) {
  int *offsets = NEW(scratch, int, whole->cell_count);
  for (int c = 0; c < whole->cell_count; c++) {
    offsets[c] = part->topology_size;
    part->topology_size += 1 + whole->cells[c].element->node_count;
    part->kinds |= 1U << whole->cells[c].element->kind;
  }
  part->topology_offset = NEW(arena, int, part->mesh->cell_count);
  for (int c = 0; c < part->mesh->cell_count; c++) part->topology_offset[c] = offsets[part->cell_number[c]];
}

Status mesh_partition(Arena *arena, MPI_Comm comm, const Mesh *whole, const bool *preferred, MeshPart **result) {
  MeshPart *part = *result = NEW(arena, MeshPart, 1);
  *part = (MeshPart){.comm = comm};
  TRY_MPI(MPI_Comm_rank(comm, &part->rank));
  TRY_MPI(MPI_Comm_size(comm, &part->rank_count));
  Arena *scratch = arena_create();
  Piece *pieces = pieces_create(scratch, whole);
  int *rank_of_cell = NEW(scratch, int, whole->cell_count), count = 0;
  deal_to_ranks(pieces, whole->cell_count, whole->dimension, 0, part->rank_count, rank_of_cell);
  for (int c = 0; c < whole->cell_count; c++)
    if (rank_of_cell[pieces[c].number] == part->rank) pieces[count++] = pieces[c];
  part->cuts = NEW(arena, int, count);
  part->cell_number = NEW(arena, int, count);
  order_cells(pieces, 0, count, whole->dimension, part->cuts);
  for (int c = 0; c < count; c++) part->cell_number[c] = pieces[c].number;
  copy_boundaries_and_owners(scratch, whole, preferred, rank_of_cell, copy_cells(arena, scratch, whole, count, part),
                             part);
  measure_topology(arena, scratch, whole, part);
  arena_destroy(scratch);
  TRY(numbering_create(arena, comm, whole->node_count, part->mesh->node_count, part->node_number, &part->nodes));
  TRY(numbering_create(arena, comm, whole->node_count, part->mesh->node_count, part->mesh->partner, &part->partners));
  return numbering_create(arena, comm, whole->cell_count, count, part->cell_number, &part->cells);
}
