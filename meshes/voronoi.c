#include "meshes/voronoi.h"

#include "support/random.h"

#include <math.h>

static void centre_of(const Mesh *mesh, const Cell *cell, double centre[3]) {
  for (int i = 0; i < 3; i++) {
    centre[i] = 0;
    for (int a = 0; a < cell->element->node_count; a++)
      centre[i] += mesh->coordinates[cell->nodes[a]][i] / cell->element->node_count;
  }
}

// Points are drawn in the region's bounding box and kept if they lie in it, so they do not depend on the
// mesh, and a finer one has the same grains.
static void draw_point(const Mesh *mesh, int region, const double box[2][3], uint64_t seed, uint64_t *draw,
                       double point[3]) {
  ShapeValues shape;
  for (int attempt = 0; attempt < 1000; attempt++) {
    for (int i = 0; i < 3; i++)
      point[i] = box[0][i] + (box[1][i] - box[0][i]) * (1 + random_signed(seed, *draw, (uint64_t)i)) / 2;
    ++*draw;
    const int cell = mesh_locate(mesh, point, shape);
    if (cell >= 0 && mesh->cells[cell].region == region) return;
  }
}

static int nearest_point(const Mesh *mesh, const double (*points)[3], int count, unsigned periodic, const double x[3]) {
  int nearest = 0;
  double least = INFINITY;
  for (int k = 0; k < count; k++) {
    double squared = 0;
    for (int i = 0; i < mesh->dimension; i++) {
      const double apart = fabs(x[i] - points[k][i]),
                   around = periodic >> i & 1 ? mesh->upper[i] - mesh->lower[i] - apart : INFINITY;
      squared += fmin(apart, around) * fmin(apart, around);
    }
    if (squared < least) nearest = k, least = squared;
  }
  return nearest;
}

void mesh_split_into_grains(Mesh *mesh, int region, int count, uint64_t seed, unsigned periodic) {
  Arena *scratch = arena_create();
  double(*points)[3] = arena_allocate(scratch, (size_t)count, sizeof *points),
  box[2][3] = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
    for (int a = 0; a < cell->element->node_count && cell->region == region; a++)
      for (int i = 0; i < 3; i++)
        box[0][i] = fmin(box[0][i], mesh->coordinates[cell->nodes[a]][i]),
        box[1][i] = fmax(box[1][i], mesh->coordinates[cell->nodes[a]][i]);
  uint64_t draw = 0;
  for (int k = 0; k < count; k++) draw_point(mesh, region, box, seed, &draw, points[k]);
  const int second = mesh->region_count;
  for (int k = 1; k < count; k++) mesh_add_region(mesh, mesh->region_names[region], mesh->region_tags[region]);
  for (Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
    if (cell->region != region) continue;
    double centre[3];
    centre_of(mesh, cell, centre);
    const int grain = nearest_point(mesh, points, count, periodic, centre);
    if (grain) cell->region = second + grain - 1;
  }
  arena_destroy(scratch);
}
