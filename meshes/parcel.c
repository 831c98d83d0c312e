// Packs and unpacks one rank's part of a mesh. The words of a parcel are, in this order:
//
//   for each cell       its number in the whole mesh, its topology offset, one of the cuts, kind, region, nodes
//   for each boundary   kind, cell and nodes of each facet, END_OF_LIST, the boundary's nodes, END_OF_LIST
//   for each node       its number in the whole mesh, its partner, whether the rank owns it
//
// Within the parcel, cells are numbered in the order of the bisection, and nodes as those cells meet them. A node is
// owned by the rank of the last cell of the whole mesh that has it.
#include "meshes/parcel.h"

#include "support/parallel.h"

#include <string.h>

enum { END_OF_LIST = -1 };

// A counting sort: each node's entry first becomes the end of its list, and moves to its start as the list is filled.
static void list_cells_at_nodes(Arena *arena, Survey *survey) {
  const Mesh *mesh = survey->whole;
  int *first = NEW(arena, int, mesh->node_count + 1);
  for (int c = 0; c < mesh->cell_count; c++)
    for (int a = 0; a < mesh->cells[c].element->node_count; a++) first[mesh->cells[c].nodes[a]]++;
  for (int n = 0; n < mesh->node_count; n++) first[n + 1] += first[n];
  survey->cells_at_nodes = NEW(arena, int, first[mesh->node_count]);
  for (int c = 0; c < mesh->cell_count; c++)
    for (int a = 0; a < mesh->cells[c].element->node_count; a++) {
      const int node = mesh->cells[c].nodes[a];
      first[node]--;
      survey->cells_at_nodes[first[node]] = c;
    }
  survey->first_at_node = first;
}

static int count_cells_at(const Survey *survey, int node) {
  return survey->first_at_node[node + 1] - survey->first_at_node[node];
}

// A cell that has all nodes of the facet, or −1. Of two, one in a preferred region.
static int find_cell_of_facet(const Survey *survey, const bool *preferred, const Cell *facet) {
  int node = facet->nodes[0]; // the one with the fewest cells to try
  for (int a = 1; a < facet->element->node_count; a++)
    if (count_cells_at(survey, facet->nodes[a]) < count_cells_at(survey, node)) node = facet->nodes[a];
  int found = -1;
  for (int k = survey->first_at_node[node]; k < survey->first_at_node[node + 1]; k++) {
    const int number = survey->cells_at_nodes[k];
    const Cell *cell = &survey->whole->cells[number];
    if (!cell_has_nodes(cell, facet->nodes, facet->element->node_count)) continue;
    if (found < 0 || preferred[cell->region]) found = number;
  }
  return found;
}

Survey survey_create(Arena *arena, const Mesh *whole, const bool *preferred, const NodeRecords *records,
                     int rank_count) {
  Survey survey = {.whole = whole,
                   .records = records,
                   .bisection = mesh_bisect(arena, whole, rank_count),
                   .cell_of_facet = NEW(arena, int *, whole->boundary_count),
                   .topology_offset = NEW(arena, int, whole->cell_count),
                   .local_node = NEW(arena, int, whole->node_count),
                   .local_cell = NEW(arena, int, whole->cell_count)};
  list_cells_at_nodes(arena, &survey);
  for (int n = 0; n < whole->node_count; n++) survey.local_node[n] = -1;
  for (int b = 0; b < whole->boundary_count; b++) {
    const Boundary *boundary = &whole->boundaries[b];
    survey.cell_of_facet[b] = NEW(arena, int, boundary->facet_count);
    for (int f = 0; f < boundary->facet_count; f++)
      survey.cell_of_facet[b][f] = find_cell_of_facet(&survey, preferred, &boundary->facets[f]);
  }
  for (int c = 0; c < whole->cell_count; c++) {
    survey.topology_offset[c] = survey.topology_size;
    survey.topology_size += 1 + element_of_edges(whole->cells[c].element)->node_count;
    survey.kinds |= 1U << whole->cells[c].element->kind;
  }
  return survey;
}

static void put(Arena *arena, Parcel *parcel, int word) { APPEND(arena, parcel->words, parcel->word_count, word); }

static void put_cell(Arena *arena, const Survey *survey, const Cell *cell, int region, Parcel *parcel) {
  put(arena, parcel, (int)cell->element->kind);
  put(arena, parcel, region);
  for (int a = 0; a < cell->element->node_count; a++) put(arena, parcel, survey->local_node[cell->nodes[a]]);
}

// Also numbers the nodes. Returns the number that each has in the whole mesh.
static const int *pack_cells(Arena *arena, const Survey *survey, int rank, Parcel *parcel) {
  const Bisection *bisection = &survey->bisection;
  const int begin = bisection->first[rank];
  parcel->cell_count = bisection->first[rank + 1] - begin;
  int *node_numbers = NEW(arena, int, (size_t)parcel->cell_count *MAX_NODES);
  for (int c = 0; c < parcel->cell_count; c++) {
    const int number = bisection->cells[begin + c];
    const Cell *cell = &survey->whole->cells[number];
    for (const int *node = cell->nodes; node < cell->nodes + cell->element->node_count; node++) {
      if (survey->local_node[*node] >= 0) continue;
      survey->local_node[*node] = parcel->node_count;
      node_numbers[parcel->node_count++] = *node;
    }
    survey->local_cell[number] = c;
    put(arena, parcel, number);
    put(arena, parcel, survey->topology_offset[number]);
    put(arena, parcel, bisection->cuts[begin + c]);
    put_cell(arena, survey, cell, cell->region, parcel);
  }
  return node_numbers;
}

static void pack_boundaries(Arena *arena, const Survey *survey, int rank, Parcel *parcel) {
  for (int b = 0; b < survey->whole->boundary_count; b++) {
    const Boundary *boundary = &survey->whole->boundaries[b];
    for (int f = 0; f < boundary->facet_count; f++) {
      const int cell = survey->cell_of_facet[b][f];
      if (cell >= 0 && survey->bisection.rank_of_cell[cell] == rank)
        put_cell(arena, survey, &boundary->facets[f], survey->local_cell[cell], parcel);
    }
    put(arena, parcel, END_OF_LIST);
    for (int k = 0; k < boundary->node_count; k++)
      if (survey->local_node[boundary->nodes[k]] >= 0) put(arena, parcel, survey->local_node[boundary->nodes[k]]);
    put(arena, parcel, END_OF_LIST);
  }
}

static void allocate_nodes(Arena *arena, size_t record_size, Parcel *parcel) {
  parcel->coordinates = arena_allocate(arena, (size_t)parcel->node_count, sizeof *parcel->coordinates);
  parcel->records = arena_allocate(arena, (size_t)parcel->node_count, record_size);
}

static void pack_nodes(Arena *arena, const Survey *survey, int rank, const int *node_numbers, Parcel *parcel) {
  const size_t size = survey->records->size;
  allocate_nodes(arena, size, parcel);
  for (int n = 0; n < parcel->node_count; n++) {
    const int number = node_numbers[n];
    const int owning_cell = survey->cells_at_nodes[survey->first_at_node[number]];
    put(arena, parcel, number);
    put(arena, parcel, survey->whole->partner[number]);
    put(arena, parcel, survey->bisection.rank_of_cell[owning_cell] == rank);
    memcpy(parcel->coordinates[n], survey->whole->coordinates[number], sizeof *parcel->coordinates);
    memcpy(parcel->records + n * size, (const char *)survey->records->whole + number * size, size);
  }
}

Parcel parcel_pack(Arena *arena, const Survey *survey, int rank) {
  Parcel parcel = {0};
  const int *node_numbers = pack_cells(arena, survey, rank, &parcel);
  pack_boundaries(arena, survey, rank, &parcel);
  pack_nodes(arena, survey, rank, node_numbers, &parcel);
  for (int n = 0; n < parcel.node_count; n++) survey->local_node[node_numbers[n]] = -1; // for the next parcel
  return parcel;
}

Status parcel_pass(Arena *arena, MPI_Comm comm, int other, size_t record_size, Parcel *parcel) {
  TRY(parallel_pass(comm, other, parcel, offsetof(Parcel, words))); // the counts
  if (parallel_rank(comm) != 0) {
    parcel->words = NEW(arena, int, parcel->word_count);
    allocate_nodes(arena, record_size, parcel);
  }
  TRY(parallel_pass(comm, other, parcel->words, (size_t)parcel->word_count * sizeof *parcel->words));
  TRY(parallel_pass(comm, other, parcel->coordinates, (size_t)parcel->node_count * sizeof *parcel->coordinates));
  return parallel_pass(comm, other, parcel->records, (size_t)parcel->node_count * record_size);
}

// Returns the word at the cursor, which moves on.
static int take(const int **cursor) {
  const int word = **cursor;
  *cursor += 1;
  return word;
}

// Its nodes stay in the parcel.
static Cell take_cell(const int **cursor) {
  Cell cell = {0};
  cell.element = element_of_kind((ElementKind)take(cursor));
  cell.region = take(cursor);
  cell.nodes = (int *)*cursor;
  *cursor += cell.element->node_count;
  return cell;
}

// Returns whether a list ends at the cursor, and if so moves past its mark.
static bool take_end_of_list(const int **cursor) {
  if (**cursor != END_OF_LIST) return false;
  *cursor += 1;
  return true;
}

// A mesh with the outline's box, warnings and regions.
static Mesh *mesh_from_outline(Arena *arena, const Mesh *outline, int node_count) {
  Mesh *mesh = mesh_create(arena, outline->dimension, node_count);
  memcpy(mesh->lower, outline->lower, sizeof mesh->lower);
  memcpy(mesh->upper, outline->upper, sizeof mesh->upper);
  mesh->turning_radius = outline->turning_radius;
  for (int w = 0; w < outline->warning_count; w++)
    APPEND(arena, mesh->warnings, mesh->warning_count, arena_format(arena, "%s", outline->warnings[w]));
  for (int r = 0; r < outline->region_count; r++)
    mesh_add_region(mesh, outline->region_names[r], outline->region_tags[r]);
  return mesh;
}

static void unpack_cells(Arena *arena, const int **cursor, int count, MeshPart *part) {
  part->cell_number = NEW(arena, int, count);
  part->topology_offset = NEW(arena, int, count);
  part->cuts = NEW(arena, int, count);
  for (int c = 0; c < count; c++) {
    part->cell_number[c] = take(cursor);
    part->topology_offset[c] = take(cursor);
    part->cuts[c] = take(cursor);
    const Cell cell = take_cell(cursor);
    mesh_add_cell(part->mesh, cell.element, cell.nodes, cell.region);
  }
}

static void unpack_boundary(const int **cursor, const Boundary *named, Mesh *mesh) {
  const int b = mesh_add_boundary(mesh, named->name, named->tag);
  Boundary *boundary = &mesh->boundaries[b];
  while (!take_end_of_list(cursor)) {
    const Cell facet = take_cell(cursor);
    mesh_add_facet(mesh, b, facet.element, facet.nodes);
    boundary->facets[boundary->facet_count - 1].region = facet.region;
  }
  while (!take_end_of_list(cursor)) {
    const int node = take(cursor);
    APPEND(mesh->arena, boundary->nodes, boundary->node_count, node);
  }
}

static void unpack_nodes(Arena *arena, const int **cursor, int count, MeshPart *part) {
  part->node_number = NEW(arena, int, count);
  part->owns_node = NEW(arena, bool, count);
  for (int n = 0; n < count; n++) {
    part->node_number[n] = take(cursor);
    part->mesh->partner[n] = take(cursor);
    part->owns_node[n] = take(cursor);
  }
}

void parcel_unpack(Arena *arena, const Parcel *parcel, const Mesh *outline, NodeRecords *records, MeshPart *part) {
  const int *cursor = parcel->words;
  part->mesh = mesh_from_outline(arena, outline, parcel->node_count);
  unpack_cells(arena, &cursor, parcel->cell_count, part);
  for (int b = 0; b < outline->boundary_count; b++) unpack_boundary(&cursor, &outline->boundaries[b], part->mesh);
  unpack_nodes(arena, &cursor, parcel->node_count, part);

  const size_t node_count = (size_t)parcel->node_count;
  memcpy(part->mesh->coordinates, parcel->coordinates, node_count * sizeof *parcel->coordinates);
  records->part = arena_allocate(arena, node_count, records->size);
  memcpy(records->part, parcel->records, node_count * records->size);
}
