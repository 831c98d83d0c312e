// Finds the node or the cell at a point.
#include "meshes/mesh.h"
#include "meshes/vector.h"

#include <string.h>

int mesh_nearest_node(const Mesh *mesh, const double point[3], double *distance) {
  int nearest = -1;
  *distance = INFINITY;
  for (int n = 0; n < mesh->node_count; n++) {
    const double candidate = vector_distance(mesh->coordinates[n], point);
    if (nearest < 0 || candidate < *distance) nearest = n, *distance = candidate;
  }
  return nearest;
}

// Newton's method on x(ξ) = point. Positions count from the first node, since a small cell may lie far from the origin.
bool mesh_invert_map(const Mesh *mesh, const Cell *cell, const double point[3], double reference[3]) {
  const double *origin = mesh->coordinates[cell->nodes[0]];
  double move = 1;
  memcpy(reference, cell->element->centre, sizeof cell->element->centre);
  for (int iteration = 0; iteration < 20 && move > 1e-9; iteration++) {
    ShapeValues shape;
    element_shape(cell->element, reference, shape);
    const ElementMap map = element_map(cell->element, mesh->dimension, mesh->coordinates, cell->nodes, shape);
    double miss[3];
    vector_subtract(point, origin, miss);
    for (int a = 1; a < cell->element->node_count; a++)
      for (int j = 0; j < 3; j++) miss[j] -= shape[0][a] * (mesh->coordinates[cell->nodes[a]][j] - origin[j]);
    move = 0;
    for (int i = 0; i < mesh->dimension; i++) {
      const double change = vector_dot(map.inverse[i], miss);
      reference[i] += change;
      move += fabs(change);
    }
  }
  return move <= 1e-9;
}

bool mesh_cell_holds(const Mesh *mesh, const Cell *cell, const double point[3], ShapeValues shape) {
  const double *corner = mesh->coordinates[cell->nodes[0]];
  double reach = 0, reference[3];
  for (int a = 1; a < cell->element->node_count; a++)
    reach = fmax(reach, vector_distance(corner, mesh->coordinates[cell->nodes[a]]));
  if (vector_distance(corner, point) > 1.5 * reach) return false;
  for (int a = 0; a < cell->element->node_count; a++) // the map may be singular at a node, as on an axis
    if (vector_distance(mesh->coordinates[cell->nodes[a]], point) < 1e-12 * reach)
      return memcpy(shape, cell->element->shape_at_node[a], sizeof(ShapeValues)) != NULL;
  if (!mesh_invert_map(mesh, cell, point, reference) || !element_contains(cell->element, reference, 1e-6)) return false;
  element_shape(cell->element, reference, shape);
  return true;
}

int mesh_locate(const Mesh *mesh, const double point[3], ShapeValues shape) {
  for (int c = 0; c < mesh->cell_count; c++)
    if (mesh_cell_holds(mesh, &mesh->cells[c], point, shape)) return c;
  return -1;
}
