// Makes a mesh fit for use: no spare nodes, cells the right way round, and sides that have names.
//
// A cell is judged by its Jacobian J = det ∂x/∂ξ at the Gauss points and the nodes. J must keep one sign at all of
// them, and the cell is mirrored if that is negative. J may vanish at a node, where a corner is flat or collapsed, but
// not at a Gauss point.
#include "meshes/repair.h"

#include <math.h>
#include <string.h>

// J counts as 0 below this share of a cube of the cell's extent: far above rounding, and far below any thin layer.
static const double vanishing_jacobian = 1e-10;

// A node lies on the bounding box within this share of the mesh's diameter, which is Gmsh's own tolerance.
static const double on_box = 1e-8;

// Returns whether all its nodes are kept.
static bool renumber(Cell *cell, const int *new_number) {
  bool is_whole = true;
  for (int a = 0; a < cell->element->node_count; a++) {
    cell->nodes[a] = new_number[cell->nodes[a]];
    if (cell->nodes[a] < 0) is_whole = false;
  }
  return is_whole;
}

void mesh_drop_unused_nodes(Mesh *mesh) {
  Arena *scratch = arena_create();
  bool *is_used = NEW(scratch, bool, mesh->node_count);
  for (int c = 0; c < mesh->cell_count; c++)
    for (int a = 0; a < mesh->cells[c].element->node_count; a++) is_used[mesh->cells[c].nodes[a]] = true;

  int *new_number = NEW(scratch, int, mesh->node_count);
  int count = 0;
  for (int n = 0; n < mesh->node_count; n++) {
    new_number[n] = is_used[n] ? count : -1;
    if (!is_used[n]) continue;
    memmove(mesh->coordinates[count], mesh->coordinates[n], sizeof *mesh->coordinates);
    count++;
  }
  mesh->node_count = count;

  for (int c = 0; c < mesh->cell_count; c++) renumber(&mesh->cells[c], new_number);
  for (Boundary *boundary = mesh->boundaries; boundary < mesh->boundaries + mesh->boundary_count; boundary++) {
    int kept = 0;
    for (int f = 0; f < boundary->facet_count; f++)
      if (renumber(&boundary->facets[f], new_number)) boundary->facets[kept++] = boundary->facets[f];
    boundary->facet_count = kept;
  }
  arena_destroy(scratch);
}

// How far its nodes lie from the first one, along any axis.
static double cell_extent(const Mesh *mesh, const Cell *cell) {
  double extent = 0;
  for (int a = 1; a < cell->element->node_count; a++)
    for (int i = 0; i < mesh->dimension; i++)
      extent = fmax(extent, fabs(mesh->coordinates[cell->nodes[a]][i] - mesh->coordinates[cell->nodes[0]][i]));
  return extent;
}

static double jacobian_at(const Mesh *mesh, const Cell *cell, const ShapeValues shape) {
  return element_map(cell->element, mesh->dimension, mesh->coordinates, cell->nodes, shape).measure;
}

const char *mesh_orient_cell(const Mesh *mesh, Cell *cell) {
  const Element *element = cell->element;
  double least = INFINITY;
  double most = -INFINITY;
  double least_inside = INFINITY;
  for (int q = 0; q < element->point_count; q++) {
    const double jacobian = jacobian_at(mesh, cell, element->shape[q]);
    least = fmin(least, jacobian);
    most = fmax(most, jacobian);
    least_inside = fmin(least_inside, fabs(jacobian));
  }
  for (int a = 0; a < element->node_count; a++) {
    const double jacobian = jacobian_at(mesh, cell, element->shape_at_node[a]);
    least = fmin(least, jacobian);
    most = fmax(most, jacobian);
  }
  const double zero = vanishing_jacobian * pow(cell_extent(mesh, cell), mesh->dimension);
  if (least < -zero && most > zero) return "inverted: it folds over itself";
  if (!(least_inside > zero)) return "degenerate: it has no area or volume";
  if (most <= zero) element_mirror(element, cell->nodes);
  return NULL;
}

typedef struct {
  int axis;
  double position, tolerance;
} Plane;

static int count_nodes_on(const Mesh *mesh, const Cell *cell, const Plane *plane) {
  int count = 0;
  for (int a = 0; a < cell->element->node_count; a++)
    if (fabs(mesh->coordinates[cell->nodes[a]][plane->axis] - plane->position) <= plane->tolerance) count++;
  return count;
}

// Adds a boundary of the facets in a plane, if there are any.
static void add_side(Mesh *mesh, const char *name, int axis, double position) {
  const Plane plane = {axis, position, on_box * mesh_diameter(mesh)};
  int boundary = -1;
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
    if (count_nodes_on(mesh, cell, &plane) < mesh->dimension) continue;
    for (int f = 0; f < cell->element->facet_count; f++) {
      int nodes[MAX_FACET_NODES];
      const Cell facet = {element_facet(cell->element, f, cell->nodes, nodes), nodes};
      if (count_nodes_on(mesh, &facet, &plane) < facet.element->node_count) continue;
      if (boundary < 0) boundary = mesh_add_boundary(mesh, name, 0);
      mesh_add_facet(mesh, boundary, facet.element, nodes);
    }
  }
}

void mesh_add_box_sides(Mesh *mesh) {
  mesh_finish(mesh);
  for (int i = 0; i < mesh->dimension && i < 3; i++)
    for (int end = 0; end < 2; end++) {
      const char *name = box_side_name(mesh->dimension, i, end);
      if (mesh_find_boundary(mesh, name) < 0) add_side(mesh, name, i, end ? mesh->upper[i] : mesh->lower[i]);
    }
  mesh_finish(mesh);
}
