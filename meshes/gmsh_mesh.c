// The elements of the highest dimension become cells, and those one lower the facets of boundaries. Their nodes are
// put in VTK's order.
#include "meshes/gmsh_mesh.h"

#include "meshes/gmsh_types.h"
#include "meshes/loose_boundaries.h"
#include "meshes/repair.h"
#include "support/random.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  Arena *scratch;
  const GmshFile *file;
  Mesh *mesh;
  int *next_in_bucket, *buckets; // 1 + a cell, chained by a hash of their nodes
  int last_group[2];             // of facets and of cells
} Builder;

#define REQUIRE_ELEMENT(condition, builder, element, format, ...)                                                      \
  REQUIRE(condition, BAD_INPUT, "%s: element %ld, a %s, " format,                                                      \
          gmsh_place((builder)->scratch, (builder)->file, (element)->place), (element)->tag,                           \
          element_of_kind(gmsh_type((element)->type)->kind)->name, __VA_ARGS__)

static int compare_nodes(const void *first, const void *second) {
  const GmshNode *a = first, *b = second;
  return (a->tag > b->tag) - (a->tag < b->tag);
}

static Status find_nodes(const Builder *builder, const GmshElement *element, int *nodes) {
  const GmshFile *file = builder->file;
  const GmshType *type = gmsh_type(element->type);
  for (int a = 0; a < type->node_count; a++) {
    const GmshNode wanted = {file->node_tags[element->first_node + (size_t)a]},
                   *found = bsearch(&wanted, file->nodes, (size_t)file->node_count, sizeof wanted, compare_nodes);
    REQUIRE_ELEMENT(found, builder, element, "has node %ld, which the file does not list", wanted.tag);
    const char *digits = type->nodes ? type->nodes + 4 * a : NULL;
    const int place =
        digits ? element_node_at(element_of_kind(type->kind),
                                 (double[3]){(digits[0] - '0') / 2.0, (digits[1] - '0') / 2.0, (digits[2] - '0') / 2.0})
               : a;
    nodes[place] = (int)(found - file->nodes);
  }
  return 0;
}

// Finds or adds the region or boundary of a physical group; one without a name goes by its number.
static int group_of(Builder *builder, int dimension, int tag) {
  Mesh *mesh = builder->mesh;
  const bool region = dimension == mesh->dimension;
  const int count = region ? mesh->region_count : mesh->boundary_count;
  int *last = &builder->last_group[region]; // elements come group by group
  for (int k = 0; k < count; k++, *last = (*last + 1) % count)
    if ((region ? mesh->region_tags[*last] : mesh->boundaries[*last].tag) == tag) return *last;
  const char *name = tag ? arena_format(builder->scratch, "%d", tag) : "film";
  for (const GmshName *named = builder->file->names; named < builder->file->names + builder->file->name_count; named++)
    if (named->dimension == dimension && named->tag == tag) name = named->name;
  return region ? mesh_add_region(mesh, name, tag) : mesh_add_boundary(mesh, name, tag);
}

static bool has_nodes(const Cell *cell, const int *nodes, int count) {
  for (int a = 0; a < count; a++)
    if (!cell_has_node(cell, nodes[a])) return false;
  return count == cell->element->node_count;
}

// A cell in two physical groups is listed twice. It is kept once, in the smaller group, so that a group "all" does no
// harm.
static Status add_cell(Builder *builder, const GmshElement *source, const int *nodes, const int *group_sizes) {
  Mesh *mesh = builder->mesh;
  const Element *element = element_of_kind(gmsh_type(source->type)->kind);
  const int region = group_of(builder, mesh->dimension, source->physical);
  uint64_t hash = 0;
  for (int a = 0; a < element->node_count; a++) hash += random_mix(0, (uint64_t)nodes[a]);
  int *bucket = &builder->buckets[hash % (uint64_t)builder->file->element_count];
  for (int other = *bucket; other; other = builder->next_in_bucket[other - 1]) {
    Cell *twin = &mesh->cells[other - 1];
    if (!has_nodes(twin, nodes, element->node_count)) continue;
    if (group_sizes[region] < group_sizes[twin->region]) twin->region = region;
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

static void drop_empty_regions(Arena *scratch, Mesh *mesh) {
  int *number = NEW(scratch, int, mesh->region_count), count = 0;
  for (int c = 0; c < mesh->cell_count; c++) number[mesh->cells[c].region] = 1;
  for (int r = 0; r < mesh->region_count; r++) {
    if (!number[r]) continue;
    mesh->region_names[count] = mesh->region_names[r], mesh->region_tags[count] = mesh->region_tags[r];
    number[r] = count++;
  }
  mesh->region_count = count;
  for (int c = 0; c < mesh->cell_count; c++) mesh->cells[c].region = number[mesh->cells[c].region];
}

// Groups of one name are one boundary, which is added. Each of them still goes by its number.
static void join_namesakes(Mesh *mesh) {
  const int count = mesh->boundary_count;
  for (int first = 0; first < count; first++) {
    const char *name = mesh->boundaries[first].name;
    int namesakes = 0;
    for (int b = first; b < count; b++) namesakes += !strcmp(mesh->boundaries[b].name, name);
    if (namesakes < 2) continue;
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
  double reach = 0;
  for (int n = 0; n < file->node_count; n++) {
    REQUIRE(!n || file->nodes[n].tag != file->nodes[n - 1].tag, BAD_INPUT, "%s lists node %ld twice", file->path,
            file->nodes[n].tag);
    for (int i = 0; i < mesh->dimension; i++)
      mesh->coordinates[n][i] = unit * file->nodes[n].x[i],
      reach = fmax(reach, fabs(file->nodes[n].x[i] - file->nodes[0].x[i]));
  }
  for (int n = 0; n < file->node_count && mesh->dimension == 2; n++)
    REQUIRE(fabs(file->nodes[n].x[2] - file->nodes[0].x[2]) <= 1e-8 * reach, BAD_INPUT,
            "%s has only surface cells, but node %ld is not in the x-y plane; for a 3D mesh, put its volumes in a "
            "physical group and mesh with gmsh -3. Draw a 2D model in x and y",
            file->path, file->nodes[n].tag);
  return 0;
}

static Status add_elements(Builder *builder) {
  enum { MAX_GROUPS = 10000 };
  const GmshFile *file = builder->file;
  Mesh *mesh = builder->mesh;
  int *group_sizes = NEW(builder->scratch, int, MAX_GROUPS + 1), nodes[MAX_NODES] = {0};
  for (int pass = 0; pass < 2; pass++)
    for (const GmshElement *element = file->elements; element < file->elements + file->element_count; element++) {
      const GmshType *type = gmsh_type(element->type);
      const bool is_cell = type->dimension == mesh->dimension;
      if (!is_cell && (type->dimension != mesh->dimension - 1 || !element->physical)) continue;
      const int group = group_of(builder, type->dimension, element->physical);
      REQUIRE(group < MAX_GROUPS, BAD_INPUT, "%s has more than the limit of %d physical groups", file->path,
              MAX_GROUPS);
      group_sizes[group] += is_cell && !pass;
      if (pass) TRY(find_nodes(builder, element, nodes));
      if (pass && is_cell)
        TRY(add_cell(builder, element, nodes, group_sizes));
      else if (pass)
        mesh_add_facet(mesh, group, element_of_kind(type->kind), nodes);
    }
  return 0;
}

Status gmsh_build(Arena *arena, Arena *scratch, GmshFile *file, double unit, Mesh **result) {
  int dimension = 0;
  for (int e = 0; e < file->element_count; e++)
    if (gmsh_type(file->elements[e].type)->dimension > dimension)
      dimension = gmsh_type(file->elements[e].type)->dimension;
  REQUIRE(dimension >= 2 && file->node_count, BAD_INPUT,
          "%s has no cells. It may be truncated, or its .geo file broken, or its surfaces or volumes are in no "
          "physical group",
          file->path);
  qsort(file->nodes, (size_t)file->node_count, sizeof *file->nodes, compare_nodes);
  Mesh *mesh = *result = mesh_create(arena, dimension, file->node_count);
  Builder builder = {scratch, file, mesh, NEW(scratch, int, file->element_count),
                     NEW(scratch, int, file->element_count)};
  TRY(place_nodes(file, unit, mesh));
  TRY(add_elements(&builder));
  drop_empty_regions(scratch, mesh);
  mesh_warn_of_loose_boundaries(mesh, &(MeshOrigin){file->path, unit});
  mesh_drop_unused_nodes(mesh);
  join_namesakes(mesh);
  mesh_add_box_sides(mesh);
  return 0;
}
