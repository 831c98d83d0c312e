#include "meshes/parcel.h"

#include "support/parallel.h"

#include <string.h>

// A cell that has all nodes of the facet, or -1. Of two, one in a preferred region.
static int cell_of_facet(const bool *preferred, const Mesh *whole, const Cell *facet, const int *first_touch,
                         const int *touching) {
  int node = facet->nodes[0], found = -1;
  for (const int *other = facet->nodes; other < facet->nodes + facet->element->node_count; other++)
    if (first_touch[*other + 1] - first_touch[*other] < first_touch[node + 1] - first_touch[node]) node = *other;
  for (int k = first_touch[node]; k < first_touch[node + 1]; k++) {
    const Cell *cell = &whole->cells[touching[k]];
    int shared = 0;
    for (int a = 0; a < facet->element->node_count; a++)
      for (int b = 0; b < cell->element->node_count && shared == a; b++) shared += facet->nodes[a] == cell->nodes[b];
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

Survey survey_create(Arena *arena, const Mesh *whole, const bool *preferred, const NodeRecords *records,
                     MeshPart *part) {
  Survey survey = {whole,
                   records,
                   mesh_bisect(arena, whole, part->rank_count),
                   .cell_of_facet = NEW(arena, int *, whole->boundary_count),
                   .topology_offset = NEW(arena, int, whole->cell_count),
                   .local_node = NEW(arena, int, whole->node_count),
                   .local_cell = NEW(arena, int, whole->cell_count)};
  survey.touching = cells_at_nodes(arena, whole, &survey.first_touch);
  for (int n = 0; n < whole->node_count; n++) survey.local_node[n] = -1;
  for (int b = 0; b < whole->boundary_count; b++) {
    const Boundary *boundary = &whole->boundaries[b];
    survey.cell_of_facet[b] = NEW(arena, int, boundary->facet_count);
    for (int f = 0; f < boundary->facet_count; f++)
      survey.cell_of_facet[b][f] =
          cell_of_facet(preferred, whole, &boundary->facets[f], survey.first_touch, survey.touching);
  }
  for (int c = 0; c < whole->cell_count; c++) {
    survey.topology_offset[c] = part->topology_size;
    part->topology_size += 1 + element_of_edges(whole->cells[c].element)->node_count;
    part->kinds |= 1U << whole->cells[c].element->kind;
  }
  return survey;
}

static void put(Arena *arena, Parcel *parcel, int word) { APPEND(arena, parcel->words, parcel->word_count, word); }

static void put_cell(Arena *arena, const Survey *survey, const Cell *cell, int region, Parcel *parcel) {
  put(arena, parcel, (int)cell->element->kind);
  put(arena, parcel, region);
  for (int a = 0; a < cell->element->node_count; a++) put(arena, parcel, survey->local_node[cell->nodes[a]]);
}

// Each list of a boundary ends with -1.
static void put_boundaries(Arena *arena, const Survey *survey, int rank, Parcel *parcel) {
  for (int b = 0; b < survey->whole->boundary_count; b++) {
    const Boundary *boundary = &survey->whole->boundaries[b];
    for (int f = 0; f < boundary->facet_count; f++) {
      const int cell = survey->cell_of_facet[b][f];
      if (cell >= 0 && survey->bisection.rank_of_cell[cell] == rank)
        put_cell(arena, survey, &boundary->facets[f], survey->local_cell[cell], parcel);
    }
    put(arena, parcel, -1);
    for (int k = 0; k < boundary->node_count; k++)
      if (survey->local_node[boundary->nodes[k]] >= 0) put(arena, parcel, survey->local_node[boundary->nodes[k]]);
    put(arena, parcel, -1);
  }
}

static void allocate_nodes(Arena *arena, size_t record_size, Parcel *parcel) {
  parcel->coordinates = arena_allocate(arena, (size_t)parcel->node_count, sizeof *parcel->coordinates);
  parcel->records = arena_allocate(arena, (size_t)parcel->node_count, record_size);
}

// The nodes are numbered as the cells meet them.
Parcel parcel_pack(Arena *arena, const Survey *survey, int rank) {
  const Mesh *whole = survey->whole;
  const Bisection *bisection = &survey->bisection;
  const size_t size = survey->records->size;
  const int begin = bisection->first[rank];
  Parcel parcel = {bisection->first[rank + 1] - begin};
  int *numbers = NEW(arena, int, (size_t)parcel.cell_count *MAX_NODES);
  for (int c = 0; c < parcel.cell_count; c++) {
    const int number = bisection->cells[begin + c];
    const Cell *cell = &whole->cells[number];
    for (const int *node = cell->nodes; node < cell->nodes + cell->element->node_count; node++) {
      if (survey->local_node[*node] >= 0) continue;
      survey->local_node[*node] = parcel.node_count;
      numbers[parcel.node_count++] = *node;
    }
    survey->local_cell[number] = c;
    put(arena, &parcel, number);
    put(arena, &parcel, survey->topology_offset[number]);
    put(arena, &parcel, bisection->cuts[begin + c]);
    put_cell(arena, survey, cell, cell->region, &parcel);
  }
  put_boundaries(arena, survey, rank, &parcel);
  allocate_nodes(arena, size, &parcel);
  for (int n = 0; n < parcel.node_count; n++) {
    const int number = numbers[n];
    put(arena, &parcel, number);
    put(arena, &parcel, whole->partner[number]);
    put(arena, &parcel, bisection->rank_of_cell[survey->touching[survey->first_touch[number]]] == rank);
    memcpy(parcel.coordinates[n], whole->coordinates[number], sizeof *parcel.coordinates);
    memcpy(parcel.records + n * size, (const char *)survey->records->whole + number * size, size);
    survey->local_node[number] = -1;
  }
  return parcel;
}

static const int *unpack_boundary(const int *word, int b, Mesh *mesh) {
  Boundary *boundary = &mesh->boundaries[b];
  for (; *word >= 0; word += 2 + element_of_kind((ElementKind)*word)->node_count) {
    mesh_add_facet(mesh, b, element_of_kind((ElementKind)*word), word + 2);
    boundary->facets[boundary->facet_count - 1].region = word[1];
  }
  for (word++; *word >= 0; word++) APPEND(mesh->arena, boundary->nodes, boundary->node_count, *word);
  return word + 1;
}

void parcel_unpack(Arena *arena, const Parcel *parcel, const Mesh *outline, NodeRecords *records, MeshPart *part) {
  const int cells = parcel->cell_count, nodes = parcel->node_count, *word = parcel->words;
  Mesh *mesh = part->mesh = mesh_create(arena, outline->dimension, nodes);
  for (int i = 0; i < 3; i++) mesh->lower[i] = outline->lower[i], mesh->upper[i] = outline->upper[i];
  mesh->turning_radius = outline->turning_radius;
  for (int w = 0; w < outline->warning_count; w++)
    APPEND(arena, mesh->warnings, mesh->warning_count, arena_format(arena, "%s", outline->warnings[w]));
  for (int r = 0; r < outline->region_count; r++)
    mesh_add_region(mesh, outline->region_names[r], outline->region_tags[r]);
  part->cell_number = NEW(arena, int, cells);
  part->topology_offset = NEW(arena, int, cells);
  part->cuts = NEW(arena, int, cells);
  for (int c = 0; c < cells; word += 5 + mesh->cells[c++].element->node_count) {
    part->cell_number[c] = word[0], part->topology_offset[c] = word[1], part->cuts[c] = word[2];
    mesh_add_cell(mesh, element_of_kind((ElementKind)word[3]), word + 5, word[4]);
  }
  for (int b = 0; b < outline->boundary_count; b++)
    word =
        unpack_boundary(word, mesh_add_boundary(mesh, outline->boundaries[b].name, outline->boundaries[b].tag), mesh);
  part->node_number = NEW(arena, int, nodes);
  part->owns_node = NEW(arena, bool, nodes);
  for (int n = 0; n < nodes; n++, word += 3)
    part->node_number[n] = word[0], mesh->partner[n] = word[1], part->owns_node[n] = word[2];
  memcpy(mesh->coordinates, parcel->coordinates, (size_t)nodes * sizeof *mesh->coordinates);
  records->part = memcpy(arena_allocate(arena, (size_t)nodes, records->size), parcel->records, nodes * records->size);
}

// Sends on rank 0, and receives on the other rank.
Status parcel_carry(Arena *arena, const MeshPart *part, int other, size_t record_size, Parcel *parcel) {
  TRY(parallel_pass(part->comm, other, parcel, offsetof(Parcel, words)));
  if (part->rank) parcel->words = NEW(arena, int, parcel->word_count), allocate_nodes(arena, record_size, parcel);
  TRY(parallel_pass(part->comm, other, parcel->words, (size_t)parcel->word_count * sizeof *parcel->words));
  TRY(parallel_pass(part->comm, other, parcel->coordinates, (size_t)parcel->node_count * sizeof *parcel->coordinates));
  return parallel_pass(part->comm, other, parcel->records, (size_t)parcel->node_count * record_size);
}
