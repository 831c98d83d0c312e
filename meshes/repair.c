// Makes a mesh fit for use: no spare nodes, cells the right way round, and sides that have names.
#include "meshes/repair.h"

#include <math.h>
#include <string.h>

static bool renumber(Cell *cell, const int *number) {
  bool whole = true;
  for (int a = 0; a < cell->element->node_count; a++) whole &= (cell->nodes[a] = number[cell->nodes[a]] - 1) >= 0;
  return whole;
}

void mesh_drop_unused_nodes(Mesh *mesh) {
  Arena *scratch = arena_create();
  int *number = NEW(scratch, int, mesh->node_count), count = 0; // 1 + the new one
  for (int c = 0; c < mesh->cell_count; c++)
    for (int a = 0; a < mesh->cells[c].element->node_count; a++) number[mesh->cells[c].nodes[a]] = 1;
  for (int n = 0; n < mesh->node_count; n++) {
    if (!number[n]) continue;
    memmove(mesh->coordinates[count], mesh->coordinates[n], sizeof *mesh->coordinates);
    number[n] = ++count;
  }
  mesh->node_count = count;
  for (int c = 0; c < mesh->cell_count; c++) renumber(&mesh->cells[c], number);
  for (Boundary *boundary = mesh->boundaries; boundary < mesh->boundaries + mesh->boundary_count; boundary++) {
    int kept = 0;
    for (int f = 0; f < boundary->facet_count; f++)
      if (renumber(&boundary->facets[f], number)) boundary->facets[kept++] = boundary->facets[f];
    boundary->facet_count = kept;
  }
  arena_destroy(scratch);
}

// The Jacobian must keep one sign at the Gauss points and the nodes. It may vanish at a node, where a corner is flat.
const char *mesh_orient_cell(const Mesh *mesh, Cell *cell) {
  const Element *element = cell->element;
  double extent = 0, least = INFINITY, most = -INFINITY, least_inside = INFINITY;
  for (int a = 1; a < element->node_count; a++)
    for (int i = 0; i < mesh->dimension; i++)
      extent = fmax(extent, fabs(mesh->coordinates[cell->nodes[a]][i] - mesh->coordinates[cell->nodes[0]][i]));
  for (int k = 0; k < element->point_count + element->node_count; k++) {
    const bool inside = k < element->point_count;
    const double measure = element_map(element, mesh->dimension, mesh->coordinates, cell->nodes,
                                       inside ? element->shape[k] : element->shape_at_node[k - element->point_count])
                               .measure;
    least = fmin(least, measure), most = fmax(most, measure);
    if (inside) least_inside = fmin(least_inside, fabs(measure));
  }
  const double zero = 1e-10 * pow(extent, mesh->dimension);
  if (least < -zero && most > zero) return "inverted: it folds over itself";
  if (!(least_inside > zero)) return "degenerate: it has no area or volume";
  if (most <= zero) element_mirror(element, cell->nodes);
  return NULL;
}

static void add_side(Mesh *mesh, const char *name, int axis, double position) {
  const double tolerance = 1e-8 * mesh_diameter(mesh);
  int boundary = -1, nodes[MAX_NODES];
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
    int touching = 0;
    for (int a = 0; a < cell->element->node_count; a++)
      touching += fabs(mesh->coordinates[cell->nodes[a]][axis] - position) <= tolerance;
    for (int f = 0; f < cell->element->facet_count && touching >= mesh->dimension; f++) {
      const Element *facet = element_facet(cell->element, f, cell->nodes, nodes);
      bool on_side = true;
      for (int a = 0; a < facet->node_count; a++)
        on_side &= fabs(mesh->coordinates[nodes[a]][axis] - position) <= tolerance;
      if (on_side && boundary < 0) boundary = mesh_add_boundary(mesh, name, 0);
      if (on_side) mesh_add_facet(mesh, boundary, facet, nodes);
    }
  }
}

void mesh_add_box_sides(Mesh *mesh) {
  static const char *const names[3][2] = {{"left", "right"}, {"front", "back"}, {"bottom", "top"}};
  mesh_finish(mesh);
  for (int i = 0; i < mesh->dimension && i < 3; i++)
    for (int end = 0; end < 2; end++) {
      const char *name = names[i == mesh->dimension - 1 ? 2 : i][end];
      if (mesh_find_boundary(mesh, name) < 0) add_side(mesh, name, i, end ? mesh->upper[i] : mesh->lower[i]);
    }
  mesh_finish(mesh);
}
