// A tree of the cells' bounding boxes gives a few candidates, and locate.c inverts their maps.
//
// Two meshes of a curved body have slightly different surfaces, so a node of one may lie outside the other. The search
// then widens until it has met the nearest cell.
#include "meshes/cell_finder.h"

#include "meshes/box_tree.h"
#include "meshes/vector.h"

#include <string.h>

// A curved cell bulges beyond the box of its nodes. Each box is widened by this share of the cell's extent, a choice
// that costs few further candidates. A point in a larger bulge is still found as the nearest cell's.
static const double BULGE = 0.05;

// Shape functions are continued this far beyond the reference cell. Farther out they magnify what they read.
static const double MOST_CONTINUATION = 0.25;

enum { PROJECTION_SWEEPS = 8 }; // one is exact for a brick; the slanted side of a simplex takes a few

struct CellFinder {
  const Mesh *mesh;
  int count;
  int *cells; // per box: its cell's number in the mesh
  int *found; // room for all boxes
  double least_extent;
  const BoxTree *tree; // NULL without cells
};

double cell_extent(const Mesh *mesh, const Cell *cell) {
  const Bounds bounds = bounds_of_cell(mesh, cell);
  double extent = 0;
  for (int i = 0; i < 3; i++) extent = fmax(extent, bounds.upper[i] - bounds.lower[i]);
  return extent;
}

CellFinder *cell_finder_create(Arena *arena, const Mesh *mesh, const bool *regions) {
  CellFinder *finder = NEW(arena, CellFinder, 1);
  Bounds *boxes = NEW(arena, Bounds, mesh->cell_count);
  *finder = (CellFinder){.mesh = mesh,
                         .cells = NEW(arena, int, mesh->cell_count),
                         .found = NEW(arena, int, mesh->cell_count),
                         .least_extent = INFINITY};
  for (int c = 0; c < mesh->cell_count; c++) {
    if (!regions[mesh->cells[c].region]) continue;
    const double extent = cell_extent(mesh, &mesh->cells[c]);
    boxes[finder->count] = bounds_widened(bounds_of_cell(mesh, &mesh->cells[c]), BULGE * extent);
    finder->cells[finder->count] = c;
    finder->count++;
    if (extent > 0) finder->least_extent = fmin(finder->least_extent, extent);
  }
  if (finder->count) finder->tree = box_tree_create(arena, boxes, finder->count);
  return finder;
}

// Lists the cells that may lie within a distance of the point, and returns their number.
static int find_candidates(CellFinder *finder, const double point[3], double radius) {
  const Bounds around = bounds_around(point, radius);
  return finder->tree ? box_tree_find(finder->tree, &around, finder->found) : 0;
}

static const Cell *candidate(const CellFinder *finder, int k) {
  return &finder->mesh->cells[finder->cells[finder->found[k]]];
}

const Cell *cell_finder_at(CellFinder *finder, const double point[3], ShapeValues shape) {
  const int count = find_candidates(finder, point, 0);
  for (int k = 0; k < count; k++)
    if (mesh_cell_holds(finder->mesh, candidate(finder, k), point, shape)) return candidate(finder, k);
  return NULL;
}

// Moves a point to within a margin of the reference cell, by projecting it on one facet after another.
static void pull_in(const Element *element, double margin, double reference[3]) {
  for (int sweep = 0; sweep < PROJECTION_SWEEPS; sweep++)
    for (const ElementFacet *facet = element->facets; facet < element->facets + element->facet_count; facet++) {
      const double excess = vector_dot(facet->outward, reference) - facet->offset - margin;
      if (excess <= 0) continue;
      const double step = excess / vector_dot(facet->outward, facet->outward);
      for (int i = 0; i < 3; i++) reference[i] -= step * facet->outward[i];
    }
}

// The reference coordinates of a point, or those of the cell's nearest node where the map cannot be inverted.
static void find_reference(const Mesh *mesh, const Cell *cell, const double point[3], double reference[3]) {
  if (mesh_invert_map(mesh, cell, point, reference)) return;
  double least = INFINITY;
  for (int a = 0; a < cell->element->node_count; a++) {
    const double distance = vector_distance(mesh->coordinates[cell->nodes[a]], point);
    if (distance >= least) continue;
    least = distance;
    memcpy(reference, cell->element->node[a], sizeof cell->element->node[a]);
  }
}

// At the point, or at the nearest place within a margin of the reference cell.
static void shape_near(const Mesh *mesh, const Cell *cell, const double point[3], double margin, ShapeValues shape) {
  double reference[3] = {0};
  find_reference(mesh, cell, point, reference);
  pull_in(cell->element, margin, reference);
  element_shape(cell->element, reference, shape);
}

static double distance_to(const Mesh *mesh, const Cell *cell, const double point[3]) {
  ShapeValues shape;
  shape_near(mesh, cell, point, 0, shape);
  const ElementMap map = element_map(cell->element, mesh->dimension, mesh->coordinates, cell->nodes, shape);
  return vector_distance(map.position, point);
}

const Cell *cell_finder_nearest(CellFinder *finder, const double point[3], ShapeValues shape, double *distance) {
  const Cell *nearest = cell_finder_at(finder, point, shape);
  *distance = nearest ? 0 : INFINITY;
  if (nearest) return nearest;
  double radius = BULGE * finder->least_extent;
  while (isfinite(radius)) {
    const int count = find_candidates(finder, point, radius);
    for (int k = 0; k < count; k++) {
      const double apart = distance_to(finder->mesh, candidate(finder, k), point);
      if (apart >= *distance) continue;
      *distance = apart;
      nearest = candidate(finder, k);
    }
    if (*distance <= radius) break;
    radius *= 2;
  }
  if (nearest) shape_near(finder->mesh, nearest, point, MOST_CONTINUATION, shape);
  return nearest;
}
