// Finds the node or the cell at a point.
//
// A cell holds the point p if the solution ξ of x(ξ) = p lies in the reference cell. Newton's method finds it, starting
// from the centre:
//     ξ ← ξ + (∂ξ/∂x) (p − x(ξ)).
#include "meshes/mesh.h"
#include "meshes/vector.h"

#include <string.h>

// Newton's method is exact after one step in an affine cell, and converges quadratically in others. So the limit is
// generous, and what is left after a step of this size, in reference coordinates, is rounding.
enum { MAX_NEWTON_STEPS = 20 };
static const double converged_step = 1e-9;

// A cell's reach is the distance from its first node to its farthest. No point of a straight cell lies beyond that; the
// margin is for curved ones.
static const double reach_margin = 1.5;

static const double at_node = 1e-12; // of the reach: a point so near a node is that node but for rounding
static const double on_facet = 1e-6; // in reference coordinates; a margin, so that points on the surface are found

int mesh_nearest_node(const Mesh *mesh, const double point[3], double *distance) {
  int nearest = -1;
  *distance = INFINITY;
  for (int n = 0; n < mesh->node_count; n++) {
    const double candidate = vector_distance(mesh->coordinates[n], point);
    if (nearest < 0 || candidate < *distance) {
      nearest = n;
      *distance = candidate;
    }
  }
  return nearest;
}

// Positions count from the first node, since a small cell may lie far from the origin.
bool mesh_invert_map(const Mesh *mesh, const Cell *cell, const double point[3], double reference[3]) {
  const double *origin = mesh->coordinates[cell->nodes[0]];
  double step = 1;
  memcpy(reference, cell->element->centre, sizeof cell->element->centre);
  for (int iteration = 0; iteration < MAX_NEWTON_STEPS && step > converged_step; iteration++) {
    ShapeValues shape;
    element_shape(cell->element, reference, shape);
    const ElementMap map = element_map(cell->element, mesh->dimension, mesh->coordinates, cell->nodes, shape);
    double residual[3];
    vector_subtract(point, origin, residual);
    for (int a = 1; a < cell->element->node_count; a++)
      for (int j = 0; j < 3; j++) residual[j] -= shape[0][a] * (mesh->coordinates[cell->nodes[a]][j] - origin[j]);
    step = 0;
    for (int i = 0; i < mesh->dimension; i++) {
      const double change = vector_dot(map.inverse[i], residual);
      reference[i] += change;
      step += fabs(change);
    }
  }
  return step <= converged_step;
}

bool mesh_cell_holds(const Mesh *mesh, const Cell *cell, const double point[3], ShapeValues shape) {
  const Element *element = cell->element;
  const double *corner = mesh->coordinates[cell->nodes[0]];
  double reach = 0;
  for (int a = 1; a < element->node_count; a++)
    reach = fmax(reach, vector_distance(corner, mesh->coordinates[cell->nodes[a]]));
  if (vector_distance(corner, point) > reach_margin * reach) return false;

  // The map may be singular at a node, as on an axis, and Newton's method would fail there.
  for (int a = 0; a < element->node_count; a++)
    if (vector_distance(mesh->coordinates[cell->nodes[a]], point) < at_node * reach) {
      memcpy(shape, element->shape_at_node[a], sizeof(ShapeValues));
      return true;
    }

  double reference[3];
  if (!mesh_invert_map(mesh, cell, point, reference) || !element_contains(element, reference, on_facet)) return false;
  element_shape(element, reference, shape);
  return true;
}

int mesh_locate(const Mesh *mesh, const double point[3], ShapeValues shape) {
  for (int c = 0; c < mesh->cell_count; c++)
    if (mesh_cell_holds(mesh, &mesh->cells[c], point, shape)) return c;
  return -1;
}
