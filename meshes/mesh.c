// Builds a mesh, looks its parts up by name, and measures its cells and facets.
//
// An integral over a cell or a facet is Σ_q w_q J_q f(x_q) over its Gauss points, with the measure J of the element's
// map. If the mesh turns about y, J has the factor x / R, so the integral over the ring is 2π R times that sum, as if
// the mesh were flat and had that depth.
#include "meshes/mesh.h"

#include "meshes/vector.h"
#include "support/random.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

Mesh *mesh_create(Arena *arena, int dimension, int node_count) {
  Mesh *mesh = NEW(arena, Mesh, 1);
  *mesh = (Mesh){.arena = arena, .dimension = dimension, .node_count = node_count};
  mesh->coordinates = arena_allocate(arena, (size_t)node_count, sizeof *mesh->coordinates);
  mesh->partner = NEW(arena, int, node_count);
  for (int n = 0; n < node_count; n++) mesh->partner[n] = n;
  return mesh;
}

int mesh_add_region(Mesh *mesh, const char *name, int tag) {
  int tag_count = mesh->region_count;
  APPEND(mesh->arena, mesh->region_tags, tag_count, tag);
  APPEND(mesh->arena, mesh->region_names, mesh->region_count, arena_format(mesh->arena, "%s", name));
  return mesh->region_count - 1;
}

int mesh_add_boundary(Mesh *mesh, const char *name, int tag) {
  APPEND(mesh->arena, mesh->boundaries, mesh->boundary_count,
         ((Boundary){.name = arena_format(mesh->arena, "%s", name), .tag = tag}));
  return mesh->boundary_count - 1;
}

static Cell cell_create(Mesh *mesh, const Element *element, const int *nodes, int region) {
  int *copy = NEW(mesh->arena, int, element->node_count);
  memcpy(copy, nodes, (size_t)element->node_count * sizeof *copy);
  return (Cell){element, copy, region};
}

bool cell_has_node(const Cell *cell, int node) {
  for (int a = 0; a < cell->element->node_count; a++)
    if (cell->nodes[a] == node) return true;
  return false;
}

bool cell_has_nodes(const Cell *cell, const int *nodes, int count) {
  for (int a = 0; a < count; a++)
    if (!cell_has_node(cell, nodes[a])) return false;
  return true;
}

void mesh_add_cell(Mesh *mesh, const Element *element, const int *nodes, int region) {
  APPEND(mesh->arena, mesh->cells, mesh->cell_count, cell_create(mesh, element, nodes, region));
}

void mesh_add_facet(Mesh *mesh, int boundary, const Element *element, const int *nodes) {
  Boundary *target = &mesh->boundaries[boundary];
  APPEND(mesh->arena, target->facets, target->facet_count, cell_create(mesh, element, nodes, 0));
}

static void list_boundary_nodes(Mesh *mesh) {
  Arena *scratch = arena_create();
  int *last_seen = NEW(scratch, int, mesh->node_count); // per partner, 1 + the last boundary that has one of its images
  for (int b = 0; b < mesh->boundary_count; b++) {
    Boundary *boundary = &mesh->boundaries[b];
    for (int f = 0; f < boundary->facet_count; f++)
      for (int a = 0; a < boundary->facets[f].element->node_count; a++)
        last_seen[mesh->partner[boundary->facets[f].nodes[a]]] = b + 1;
    boundary->node_count = 0;
    for (int n = 0; n < mesh->node_count; n++)
      if (last_seen[mesh->partner[n]] == b + 1) APPEND(mesh->arena, boundary->nodes, boundary->node_count, n);
  }
  arena_destroy(scratch);
}

static void find_bounding_box(Mesh *mesh) {
  for (int i = 0; i < 3; i++)
    for (int n = 0; n < mesh->node_count; n++) {
      const double x = mesh->coordinates[n][i];
      if (n == 0 || x < mesh->lower[i]) mesh->lower[i] = x;
      if (n == 0 || x > mesh->upper[i]) mesh->upper[i] = x;
    }
}

void mesh_finish(Mesh *mesh) {
  list_boundary_nodes(mesh);
  find_bounding_box(mesh);
}

static bool spells_tag(const char *name, int tag) {
  char *end = NULL;
  return tag && strtol(name, &end, 10) == tag && !*end;
}

int mesh_find_region(const Mesh *mesh, const char *name) {
  int by_tag = -1;
  for (int r = 0; r < mesh->region_count; r++) {
    if (!strcmp(mesh->region_names[r], name)) return r;
    if (by_tag < 0 && spells_tag(name, mesh->region_tags[r])) by_tag = r;
  }
  return by_tag;
}

int mesh_find_boundary(const Mesh *mesh, const char *name) {
  int by_tag = -1;
  for (int b = 0; b < mesh->boundary_count; b++) {
    if (!strcmp(mesh->boundaries[b].name, name)) return b;
    if (by_tag < 0 && spells_tag(name, mesh->boundaries[b].tag)) by_tag = b;
  }
  return by_tag;
}

const char *box_side_name(int dimension, int axis, int end) {
  static const char *const names[3][2] = {{"left", "right"}, {"front", "back"}, {"bottom", "top"}};
  return names[axis == dimension - 1 ? 2 : axis][end];
}

double mesh_diameter(const Mesh *mesh) { return vector_distance(mesh->lower, mesh->upper); }

ElementMap mesh_map(const Mesh *mesh, const Cell *cell, int point) {
  ElementMap map =
      element_map(cell->element, mesh->dimension, mesh->coordinates, cell->nodes, cell->element->shape[point]);
  if (mesh->turning_radius > 0) map.measure *= map.position[0] / mesh->turning_radius;
  return map;
}

double mesh_cell_volume(const Mesh *mesh, const Cell *cell) {
  double volume = 0;
  for (int q = 0; q < cell->element->point_count; q++)
    volume += cell->element->weight[q] * mesh_map(mesh, cell, q).measure;
  return volume;
}

uint64_t mesh_facet_label(const Cell *facet) {
  uint64_t label = 0;
  for (int a = 0; a < facet->element->node_count; a++) {
    bool repeated = false;
    for (int b = 0; b < a; b++) repeated |= facet->nodes[b] == facet->nodes[a];
    if (!repeated) label += random_mix(0, (uint64_t)facet->nodes[a]);
  }
  return label;
}

// A vector from a Gauss point of a facet into its cell. It is the direction to the centre in the reference cell, taken
// through ∂x/∂ξ, so that a thin curved cell, whose centre may lie on the other side, cannot mislead.
static void find_inward_direction(const Mesh *mesh, const Cell *facet, int point, double inwards[3]) {
  const Cell *cell = &mesh->cells[facet->region];
  double reference[3] = {0};
  for (int a = 0; a < facet->element->node_count; a++) {
    int b = 0;
    while (cell->nodes[b] != facet->nodes[a]) b++;
    for (int i = 0; i < 3; i++) reference[i] += facet->element->shape[point][0][a] * cell->element->node[b][i];
  }
  ShapeValues shape;
  element_shape(cell->element, reference, shape);
  for (int j = 0; j < 3; j++) inwards[j] = 0;
  for (int i = 0; i < mesh->dimension; i++) {
    const double to_centre = cell->element->centre[i] - reference[i];
    for (int b = 0; b < cell->element->node_count; b++)
      for (int j = 0; j < 3; j++) inwards[j] += to_centre * shape[1 + i][b] * mesh->coordinates[cell->nodes[b]][j];
  }
}

void mesh_facet_normal(const Mesh *mesh, const Cell *facet, int point, double normal[3]) {
  const ElementMap map = mesh_map(mesh, facet, point);
  const double *across = map.inverse[2];
  const double length = hypot(hypot(across[0], across[1]), across[2]);
  double inwards[3];
  find_inward_direction(mesh, facet, point, inwards);
  const bool points_in = vector_dot(inwards, across) > 0;
  for (int i = 0; i < 3; i++) {
    const double outwards = points_in ? -across[i] : across[i];
    normal[i] = length > 0 ? outwards / length : 0;
  }
}
