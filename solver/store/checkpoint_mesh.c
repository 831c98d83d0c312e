// The mesh of a checkpoint is in these datasets. Numbers count from 0, and short rows are filled up with −1.
//
//   coordinates     per node: x, y and z in m
//   cells           per cell: its ElementKind, its region, and its nodes
//   facets          per facet of a boundary: its ElementKind, its boundary, and its nodes
//   hanging_nodes   per such node: its number, its number of masters, and then each master with its weight
//   forest          if the mesh adapts: the list of forest_flags
//   mesh_names      a text with a line for each region, and then for each boundary
//   mesh            a JSON text: {dimension, nodes, region_tags, boundary_tags, first_parts, tables}
//   mesh_checksum   a text: the checksum of these datasets alone, so that a mesh can be trusted before the rest is read
//
// Regions and boundaries are those of the case's own mesh. What a problem adds to a mesh is left to the problem that
// adopts it: periodic partners, grains and the wetted boundary.
#include "solver/store/checkpoint_mesh.h"

#include "support/parallel.h"

#include <string.h>

enum { ROW_HEAD = 2 }; // the columns before the nodes or the masters

// Writing

static int most_cell_nodes(const MeshPart *part) {
  int most = 0;
  for (ElementKind kind = 0; kind < ELEMENT_KIND_COUNT; kind++)
    if (part->kinds >> kind & 1) most = PetscMax(most, element_of_kind(kind)->node_count);
  return most;
}

static int most_facet_nodes(const Mesh *mesh) {
  return mesh->dimension == 2 ? element_of_kind(LINE_3)->node_count : MAX_FACET_NODES;
}

// With room for `count` rows, and none yet.
static Table begin_table(Arena *arena, int count, int width) {
  return (Table){.width = width, .values = NEW(arena, double, (size_t)count *width)};
}

static double *add_row(Table *table, int first, int second) {
  double *row = table->values + (size_t)table->count * table->width;
  table->count++;
  row[0] = first;
  row[1] = second;
  for (int k = ROW_HEAD; k < table->width; k++) row[k] = NONE;
  return row + ROW_HEAD;
}

// `group` is the region of a cell, or the boundary of a facet.
static void add_cell_row(Table *table, const MeshPart *part, const Cell *cell, int group) {
  double *nodes = add_row(table, (int)cell->element->kind, group);
  for (int a = 0; a < cell->element->node_count; a++) nodes[a] = part->node_number[cell->nodes[a]];
}

// A grain counts as the region whose name it has.
static Status write_cells(Arena *scratch, Tables *tables, const MeshPart *part, const Mesh *outline) {
  const Mesh *mesh = part->mesh;
  Table table = begin_table(scratch, mesh->cell_count, ROW_HEAD + most_cell_nodes(part));
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
    const bool is_further_grain = cell->region >= outline->region_count;
    add_cell_row(&table, part, cell,
                 is_further_grain ? mesh_find_region(outline, mesh->region_names[cell->region]) : cell->region);
  }
  return table_write_numbered(tables, "cells", &part->cells, MPI_REPLACE, table.width, table.values);
}

static Status write_facets(Arena *scratch, Tables *tables, const MeshPart *part, const Mesh *outline) {
  const Boundary *boundaries = part->mesh->boundaries;
  int count = 0;
  for (int b = 0; b < outline->boundary_count; b++) count += boundaries[b].facet_count;
  Table table = begin_table(scratch, count, ROW_HEAD + most_facet_nodes(outline));
  for (int b = 0; b < outline->boundary_count; b++)
    for (int f = 0; f < boundaries[b].facet_count; f++) add_cell_row(&table, part, &boundaries[b].facets[f], b);
  return table_write(tables, "facets", table);
}

static Status write_hanging_nodes(Arena *scratch, Tables *tables, const Leaves *leaves, const Mesh *outline) {
  const int count = leaves ? leaves->mesh->hanging_count : 0;
  Table table = begin_table(scratch, count, ROW_HEAD + 2 * most_facet_nodes(outline));
  for (int k = 0; k < count; k++) {
    const HangingNode *hanging = &leaves->mesh->hanging[k];
    double *terms = add_row(&table, hanging->node, hanging->term_count);
    for (int t = 0; t < hanging->term_count; t++) {
      terms[2 * t] = hanging->masters[t];
      terms[2 * t + 1] = hanging->weights[t];
    }
  }
  return table_write(tables, "hanging_nodes", table);
}

static Status write_flags(Arena *scratch, Tables *tables, const char *name, const Forest *forest) {
  const int count = forest ? forest->count : 0;
  const unsigned char *flags = forest ? forest_flags(scratch, forest) : NULL;
  const Table table = {.count = count, .width = 1, .values = NEW(scratch, double, count)};
  for (int k = 0; k < count; k++) table.values[k] = flags[k];
  return table_write(tables, name, table);
}

Status forest_write_table(Tables *tables, const char *name, const Forest *forest) {
  WITH_SCRATCH(write_flags(scratch, tables, name, forest));
}

// The names are no part of the JSON text, since those of a mesh file may be in any encoding.
static const char *list_names(Arena *arena, const Mesh *outline) {
  Buffer names = buffer_create(arena);
  for (int r = 0; r < outline->region_count; r++) buffer_format(&names, "%s\n", outline->region_names[r]);
  for (int b = 0; b < outline->boundary_count; b++) buffer_format(&names, "%s\n", outline->boundaries[b].name);
  return names.text;
}

static const json_t *describe(Arena *arena, const Discretization *discretization, json_t *shapes) {
  const Mesh *outline = discretization->problem->outline;
  json_t *region_tags = json_array();
  json_t *boundary_tags = json_array();
  for (int r = 0; r < outline->region_count; r++)
    json_array_append_new(region_tags, json_integer(outline->region_tags[r]));
  for (int b = 0; b < outline->boundary_count; b++)
    json_array_append_new(boundary_tags, json_integer(outline->boundaries[b].tag));
  const int first_parts = discretization->leaves ? discretization->leaves->forest->roots->first_parts : 0;
  return json_in_arena(arena, json_pack("{si si so so si sO}", "dimension", outline->dimension, "nodes",
                                        discretization->part->nodes.total, "region_tags", region_tags, "boundary_tags",
                                        boundary_tags, "first_parts", first_parts, "tables", shapes));
}

static Status write_mesh(Arena *scratch, FieldFile *file, const Discretization *discretization) {
  const MeshPart *part = discretization->part;
  const Mesh *outline = discretization->problem->outline;
  const Leaves *leaves = discretization->leaves;
  Tables tables = tables_create(file, NULL);
  const char *checksum = NULL;
  TRY(field_file_write(file, "coordinates", &part->nodes, MPI_REPLACE, 3, STORE_DOUBLE,
                       (const double *)part->mesh->coordinates));
  TRY(write_cells(scratch, &tables, part, outline));
  TRY(write_facets(scratch, &tables, part, outline));
  TRY(write_hanging_nodes(scratch, &tables, leaves, outline));
  TRY(forest_write_table(&tables, "forest", leaves ? leaves->forest : NULL));
  TRY(field_file_write_text(file, "mesh_names", list_names(scratch, outline)));
  TRY(field_file_write_text(file, "mesh", json_text(scratch, describe(scratch, discretization, tables.shapes))));
  TRY(field_file_checksum(file, &checksum));
  return field_file_write_text(file, "mesh_checksum", checksum);
}

Status checkpoint_mesh_write(FieldFile *file, const Discretization *discretization) {
  WITH_SCRATCH(write_mesh(scratch, file, discretization));
}

// Reading

// The datasets, in the file's arena.
typedef struct {
  json_t *description;
  const char *names;
  Table coordinates, cells, facets, hanging_nodes, forest;
} StoredMesh;

static Status read_texts(FieldFile *file, StoredMesh *stored) {
  const char *text = NULL;
  TRY(field_file_read_text(file, "mesh", &text));
  stored->description = json_in_arena(file->arena, json_loads(text, 0, NULL));
  return field_file_read_text(file, "mesh_names", &stored->names);
}

Status checkpoint_mesh_skim(FieldFile *file) {
  StoredMesh stored = {0};
  const char *checksum = NULL;
  TRY(read_texts(file, &stored));
  Tables tables = tables_create(file, json_object_get(stored.description, "tables"));
  TRY(tables_read_rest(&tables));
  return field_file_read_text(file, "mesh_checksum", &checksum);
}

static Status read_stored_mesh(FieldFile *file, StoredMesh *stored) {
  const char *found = NULL;
  const char *stated = NULL;
  TRY(read_texts(file, stored));
  Tables tables = tables_create(file, json_object_get(stored->description, "tables"));
  json_object_set_new(tables.shapes, "coordinates", json_pack("[fi]", json_number_at(stored->description, "nodes"), 3));
  TRY(table_read(&tables, "coordinates", &stored->coordinates));
  TRY(table_read(&tables, "cells", &stored->cells));
  TRY(table_read(&tables, "facets", &stored->facets));
  TRY(table_read(&tables, "hanging_nodes", &stored->hanging_nodes));
  TRY(table_read(&tables, "forest", &stored->forest));
  TRY(field_file_checksum(file, &found));
  TRY(field_file_read_text(file, "mesh_checksum", &stated));
  REQUIRE(!strcmp(stated, found), IO_FAILED, "%s is damaged: the checksum of its mesh does not match", file->path);
  return 0;
}

static bool is_index(double value, int count) { return value >= 0 && value < count; }

// Adds a region or a boundary for each tag, and moves `names` on by as many lines. False if there are too few.
static bool add_named(Mesh *mesh, int (*add)(Mesh *, const char *, int), const json_t *tags, const char **names) {
  for (size_t k = 0; k < json_array_size(tags); k++) {
    const char *end = strchr(*names, '\n');
    if (!end) return false;
    add(mesh, arena_text(mesh->arena, *names, (size_t)(end - *names)),
        (int)json_integer_value(json_array_get(tags, k)));
    *names = end + 1;
  }
  return true;
}

// Adds the mesh's cells, or with one dimension less its facets. False if a row describes none.
static bool add_cells(Mesh *mesh, Table table, int dimension) {
  const bool are_facets = dimension < mesh->dimension;
  for (int k = 0; k < table.count; k++) {
    const double *row = table.values + (size_t)k * table.width;
    if (!is_index(row[0], ELEMENT_KIND_COUNT)) return false;
    const Element *element = element_of_kind((ElementKind)row[0]);
    if (element->dimension != dimension || ROW_HEAD + element->node_count > table.width) return false;
    if (!is_index(row[1], are_facets ? mesh->boundary_count : mesh->region_count)) return false;
    int nodes[MAX_NODES];
    for (int a = 0; a < element->node_count; a++) {
      if (!is_index(row[ROW_HEAD + a], mesh->node_count)) return false;
      nodes[a] = (int)row[ROW_HEAD + a];
    }
    if (are_facets)
      mesh_add_facet(mesh, (int)row[1], element, nodes);
    else
      mesh_add_cell(mesh, element, nodes, (int)row[1]);
  }
  return true;
}

static bool add_hanging_nodes(Mesh *mesh, Table table) {
  const int most_terms = most_facet_nodes(mesh);
  for (int k = 0; k < table.count; k++) {
    const double *row = table.values + (size_t)k * table.width;
    if (table.width != ROW_HEAD + 2 * most_terms) return false;
    if (!is_index(row[0], mesh->node_count) || !is_index(row[1], most_terms + 1)) return false;
    HangingNode hanging = {.node = (int)row[0], .term_count = (int)row[1]};
    for (int t = 0; t < hanging.term_count; t++) {
      if (!is_index(row[ROW_HEAD + 2 * t], mesh->node_count)) return false;
      hanging.masters[t] = (int)row[ROW_HEAD + 2 * t];
      hanging.weights[t] = row[ROW_HEAD + 2 * t + 1];
    }
    APPEND(mesh->arena, mesh->hanging, mesh->hanging_count, hanging);
  }
  return true;
}

static Status build_mesh(Arena *arena, const char *path, const StoredMesh *stored, Mesh **whole) {
  const int dimension = json_number_at(stored->description, "dimension") == 2 ? 2 : 3;
  const char *names = stored->names;
  Mesh *mesh = mesh_create(arena, dimension, stored->coordinates.count);
  *whole = mesh;
  memcpy(mesh->coordinates, stored->coordinates.values, (size_t)mesh->node_count * sizeof *mesh->coordinates);
  const bool is_mesh =
      add_named(mesh, mesh_add_region, json_object_get(stored->description, "region_tags"), &names) &&
      add_named(mesh, mesh_add_boundary, json_object_get(stored->description, "boundary_tags"), &names) &&
      add_cells(mesh, stored->cells, dimension) && add_cells(mesh, stored->facets, dimension - 1) &&
      add_hanging_nodes(mesh, stored->hanging_nodes);
  REQUIRE(is_mesh && mesh->cell_count, IO_FAILED, "%s is damaged: its tables do not describe a mesh", path);
  mesh_finish(mesh);
  return 0;
}

Status checkpoint_mesh_read(Arena *arena, FieldFile *file, Mesh **whole) {
  StoredMesh stored = {0};
  TRY(read_stored_mesh(file, &stored));
  TRY_ON_ROOT(file->comm, build_mesh(arena, file->path, &stored, whole));
  return mesh_share_outline(arena, file->comm, whole);
}

static Status grow_forest(Arena *arena, const FieldFile *file, Table table, const Roots *roots, Forest **forest) {
  unsigned char *flags = NEW(file->arena, unsigned char, table.count);
  for (int k = 0; k < table.count; k++) flags[k] = table.values[k] != 0;
  const Status status = forest_of_flags(arena, roots, table.count, flags, forest);
  if (status) status_prefix("%s is for another mesh: ", file->path);
  return status;
}

Status forest_of_table(Arena *arena, const FieldFile *file, Table table, const Roots *roots, Forest **forest) {
  *forest = NULL;
  TRY_ON_ROOT(file->comm, grow_forest(arena, file, table, roots, forest));
  return 0;
}

// The same roots, but cut into so many parts at first, if they can be.
static const Roots *with_first_cut(Arena *arena, const Roots *roots, double parts) {
  bool has_pyramids = false;
  for (int c = 0; c < roots->mesh->cell_count; c++) has_pyramids |= roots->mesh->cells[c].element->figure == PYRAMID;
  Roots *copy = NEW(arena, Roots, 1);
  *copy = *roots;
  copy->first_parts = parts == 3 && !has_pyramids ? 3 : 2;
  return copy;
}

Status checkpoint_mesh_read_forest(Arena *arena, FieldFile *file, const Roots *roots, Forest **forest) {
  StoredMesh stored = {0};
  TRY(read_stored_mesh(file, &stored));
  if (roots) roots = with_first_cut(arena, roots, json_number_at(stored.description, "first_parts"));
  return forest_of_table(arena, file, stored.forest, roots, forest);
}
