// The elements of the highest dimension become cells, and those one lower the facets of boundaries. Their nodes are
// put in VTK's order.
//
// A cell in several physical groups is listed once for each. A hash of its nodes finds the copies, and it is kept once,
// in the smallest group, so that a group "all" does no harm.
#include "meshes/gmsh_mesh.h"

#include "meshes/gmsh_types.h"
#include "meshes/loose_boundaries.h"
#include "meshes/repair.h"
#include "support/random.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

// Of regions, and of boundaries. A generous limit; some steps take a time that grows with its square.
enum { MAX_GROUPS = 10000 };

// The nodes of a 2D mesh have the same z within this share of its size, which is Gmsh's own tolerance.
static const double flatness = 1e-8;

typedef struct {
  Arena *scratch;
  const GmshFile *file;
  Mesh *mesh;
  int *buckets, *next_in_bucket;  // 1 + a cell, or 0: chains of the cells whose nodes have the same hash
  int *region_sizes;              // how many cells the file lists in each
  int last_region, last_boundary; // that were looked up
} Builder;

#define REQUIRE_ELEMENT(condition, builder, element, format, ...)                                                      \
  REQUIRE(condition, BAD_INPUT, "%s: element %ld, a %s, " format,                                                      \
          gmsh_place((builder)->scratch, (builder)->file, (element)->place), (element)->tag,                           \
          element_of_kind(gmsh_type((element)->type)->kind)->name, __VA_ARGS__)

static int compare_nodes(const void *first, const void *second) {
  const GmshNode *a = first;
  const GmshNode *b = second;
  return (a->tag > b->tag) - (a->tag < b->tag);
}

// Gives the numbers of the element's nodes in the mesh.
static Status find_nodes(const Builder *builder, const GmshElement *element, int *nodes) {
  const GmshFile *file = builder->file;
  const GmshType *type = gmsh_type(element->type);
  for (int a = 0; a < type->node_count; a++) {
    const GmshNode wanted = {.tag = file->node_tags[element->first_node + (size_t)a]};
    const GmshNode *found = bsearch(&wanted, file->nodes, (size_t)file->node_count, sizeof wanted, compare_nodes);
    REQUIRE_ELEMENT(found, builder, element, "has node %ld, which the file does not list", wanted.tag);
    nodes[gmsh_type_node(type, a)] = (int)(found - file->nodes);
  }
  return 0;
}

// A group without a name goes by its number, and the cells that are in no group are the film.
static const char *group_name(const Builder *builder, int dimension, int tag) {
  const GmshFile *file = builder->file;
  const char *name = tag ? arena_format(builder->scratch, "%d", tag) : "film";
  for (const GmshName *named = file->names; named < file->names + file->name_count; named++)
    if (named->dimension == dimension && named->tag == tag) name = named->name;
  return name;
}

// These two find or add what a physical group becomes. Elements come group by group, so they start at the last one.
static int region_of_group(Builder *builder, int tag) {
  Mesh *mesh = builder->mesh;
  for (int k = 0; k < mesh->region_count; k++) {
    if (mesh->region_tags[builder->last_region] == tag) return builder->last_region;
    builder->last_region = (builder->last_region + 1) % mesh->region_count;
  }
  return mesh_add_region(mesh, group_name(builder, mesh->dimension, tag), tag);
}

static int boundary_of_group(Builder *builder, int tag) {
  Mesh *mesh = builder->mesh;
  for (int k = 0; k < mesh->boundary_count; k++) {
    if (mesh->boundaries[builder->last_boundary].tag == tag) return builder->last_boundary;
    builder->last_boundary = (builder->last_boundary + 1) % mesh->boundary_count;
  }
  return mesh_add_boundary(mesh, group_name(builder, mesh->dimension - 1, tag), tag);
}

// The hash is a sum, so the order of the nodes does not matter.
static int *bucket_of(const Builder *builder, const int *nodes, int count) {
  uint64_t hash = 0;
  for (int a = 0; a < count; a++) hash += random_mix(0, (uint64_t)nodes[a]);
  return &builder->buckets[hash % (uint64_t)builder->file->element_count];
}

// The cell in a bucket that has the same nodes, or NULL.
static Cell *find_copy(const Builder *builder, const int *bucket, const int *nodes, int count) {
  for (int link = *bucket; link; link = builder->next_in_bucket[link - 1]) {
    Cell *cell = &builder->mesh->cells[link - 1];
    if (cell->element->node_count == count && cell_has_nodes(cell, nodes, count)) return cell;
  }
  return NULL;
}

static Status add_cell(Builder *builder, const GmshElement *source) {
  Mesh *mesh = builder->mesh;
  const Element *element = element_of_kind(gmsh_type(source->type)->kind);
  const int region = region_of_group(builder, source->physical);
  int nodes[MAX_NODES] = {0};
  TRY(find_nodes(builder, source, nodes));
  int *bucket = bucket_of(builder, nodes, element->node_count);
  Cell *copy = find_copy(builder, bucket, nodes, element->node_count);
  if (copy) {
    if (builder->region_sizes[region] < builder->region_sizes[copy->region]) copy->region = region;
    return 0;
  }
  REQUIRE_ELEMENT(!mesh->cell_count || mesh->cells[0].element->order == element->order, builder, source, "%s",
                  "is of another order than the first; linear and quadratic cells do not fit together");
  builder->next_in_bucket[mesh->cell_count] = *bucket;
  mesh_add_cell(mesh, element, nodes, region);
  *bucket = mesh->cell_count;
  const double *x = builder->file->nodes[nodes[0]].x;
  const char *fault = mesh_orient_cell(mesh, &mesh->cells[mesh->cell_count - 1]);
  REQUIRE_ELEMENT(
      !fault, builder, source, "at (%g, %g, %g) is %s%s", x[0], x[1], x[2], fault,
      element->order > 1
          ? ". If a curved face cuts through it, mesh with gmsh -optimize_ho, or with smaller elements there"
          : "");
  return 0;
}

static Status add_facet(Builder *builder, const GmshElement *source) {
  int nodes[MAX_NODES] = {0};
  TRY(find_nodes(builder, source, nodes));
  const int boundary = boundary_of_group(builder, source->physical);
  mesh_add_facet(builder->mesh, boundary, element_of_kind(gmsh_type(source->type)->kind), nodes);
  return 0;
}

// Those whose cells all went to smaller groups.
static void drop_empty_regions(Arena *scratch, Mesh *mesh) {
  bool *has_cell = NEW(scratch, bool, mesh->region_count);
  for (int c = 0; c < mesh->cell_count; c++) has_cell[mesh->cells[c].region] = true;
  int *number = NEW(scratch, int, mesh->region_count);
  int count = 0;
  for (int r = 0; r < mesh->region_count; r++) {
    if (!has_cell[r]) continue;
    mesh->region_names[count] = mesh->region_names[r];
    mesh->region_tags[count] = mesh->region_tags[r];
    number[r] = count;
    count++;
  }
  mesh->region_count = count;
  for (int c = 0; c < mesh->cell_count; c++) mesh->cells[c].region = number[mesh->cells[c].region];
}

// Groups of one name are one boundary, which is added. Each of them still goes by its number.
static void join_boundaries_of_one_name(Mesh *mesh) {
  const int count = mesh->boundary_count;
  for (int first = 0; first < count; first++) {
    const char *name = mesh->boundaries[first].name;
    bool is_repeated = false;
    for (int b = first + 1; b < count; b++)
      if (!strcmp(mesh->boundaries[b].name, name)) is_repeated = true;
    if (!is_repeated) continue;
    const int joined = mesh_add_boundary(mesh, name, 0);
    for (Boundary *group = mesh->boundaries + first; group < mesh->boundaries + count; group++) {
      if (strcmp(group->name, name) != 0) continue;
      for (int f = 0; f < group->facet_count; f++)
        mesh_add_facet(mesh, joined, group->facets[f].element, group->facets[f].nodes);
      group->name = arena_format(mesh->arena, "%d", group->tag);
    }
  }
}

static Status place_nodes(const GmshFile *file, double unit, Mesh *mesh) {
  double reach = 0; // from the first node, along any axis
  for (int n = 0; n < file->node_count; n++) {
    REQUIRE(n == 0 || file->nodes[n].tag != file->nodes[n - 1].tag, BAD_INPUT, "%s lists node %ld twice", file->path,
            file->nodes[n].tag);
    for (int i = 0; i < mesh->dimension; i++) {
      mesh->coordinates[n][i] = unit * file->nodes[n].x[i];
      reach = fmax(reach, fabs(file->nodes[n].x[i] - file->nodes[0].x[i]));
    }
  }
  if (mesh->dimension != 2) return 0;
  for (int n = 0; n < file->node_count; n++)
    REQUIRE(fabs(file->nodes[n].x[2] - file->nodes[0].x[2]) <= flatness * reach, BAD_INPUT,
            "%s has only surface cells, but node %ld is not in the x-y plane; for a 3D mesh, put its volumes in a "
            "physical group and mesh with gmsh -3. Draw a 2D model in x and y",
            file->path, file->nodes[n].tag);
  return 0;
}

static bool is_cell(const Builder *builder, const GmshElement *element) {
  return gmsh_type(element->type)->dimension == builder->mesh->dimension;
}

static bool is_boundary_facet(const Builder *builder, const GmshElement *element) {
  return gmsh_type(element->type)->dimension == builder->mesh->dimension - 1 && element->physical;
}

// Adds the regions and boundaries in the order in which the file's elements meet them, and counts the regions' cells.
static Status add_groups(Builder *builder) {
  const GmshFile *file = builder->file;
  for (const GmshElement *element = file->elements; element < file->elements + file->element_count; element++) {
    int group = 0;
    if (is_cell(builder, element)) group = region_of_group(builder, element->physical);
    if (is_boundary_facet(builder, element)) group = boundary_of_group(builder, element->physical);
    REQUIRE(group < MAX_GROUPS, BAD_INPUT, "%s has more than the limit of %d physical groups", file->path, MAX_GROUPS);
    if (is_cell(builder, element)) builder->region_sizes[group]++;
  }
  return 0;
}

static Status add_elements(Builder *builder) {
  const GmshFile *file = builder->file;
  for (const GmshElement *element = file->elements; element < file->elements + file->element_count; element++) {
    if (is_cell(builder, element)) TRY(add_cell(builder, element));
    if (is_boundary_facet(builder, element)) TRY(add_facet(builder, element));
  }
  return 0;
}

static int highest_dimension(const GmshFile *file) {
  int highest = 0;
  for (int e = 0; e < file->element_count; e++) {
    const int dimension = gmsh_type(file->elements[e].type)->dimension;
    if (dimension > highest) highest = dimension;
  }
  return highest;
}

Status gmsh_build(Arena *arena, Arena *scratch, GmshFile *file, double unit, Mesh **result) {
  const int dimension = highest_dimension(file);
  REQUIRE(dimension >= 2 && file->node_count, BAD_INPUT,
          "%s has no cells. It may be truncated, or its .geo file broken, or its surfaces or volumes are in no "
          "physical group",
          file->path);
  qsort(file->nodes, (size_t)file->node_count, sizeof *file->nodes, compare_nodes);
  Mesh *mesh = mesh_create(arena, dimension, file->node_count);
  *result = mesh;
  Builder builder = {.scratch = scratch,
                     .file = file,
                     .mesh = mesh,
                     .buckets = NEW(scratch, int, file->element_count),
                     .next_in_bucket = NEW(scratch, int, file->element_count),
                     .region_sizes = NEW(scratch, int, MAX_GROUPS)};
  TRY(place_nodes(file, unit, mesh));
  TRY(add_groups(&builder));
  TRY(add_elements(&builder));
  drop_empty_regions(scratch, mesh);
  mesh_warn_of_loose_boundaries(mesh, &(MeshOrigin){.path = file->path, .unit = unit});
  mesh_drop_unused_nodes(mesh);
  join_boundaries_of_one_name(mesh);
  mesh_add_box_sides(mesh);
  return 0;
}
