// A Voronoi polycrystal: each grain is the part of the region that lies nearer to its site than to any other. A cell
// goes whole to the grain of its centre, so grain boundaries follow the facets.
//
// Sites are drawn uniformly in the region's bounding box and kept if they lie in the region. So they depend on its
// shape and not on its cells, and a finer mesh has the same grains.
#include "meshes/voronoi.h"

#include "meshes/box_tree.h"
#include "support/random.h"

#include <math.h>

// For each site. It ends the search in a region that fills almost none of its box; the last point drawn then serves.
enum { MAX_DRAWS = 1000 };

// The mean of its nodes.
static void cell_centre(const Mesh *mesh, const Cell *cell, double centre[3]) {
  for (int i = 0; i < 3; i++) {
    centre[i] = 0;
    for (int a = 0; a < cell->element->node_count; a++)
      centre[i] += mesh->coordinates[cell->nodes[a]][i] / cell->element->node_count;
  }
}

static Bounds region_bounds(const Mesh *mesh, int region) {
  Bounds bounds = bounds_empty();
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
    if (cell->region != region) continue;
    for (int a = 0; a < cell->element->node_count; a++) bounds_include(&bounds, mesh->coordinates[cell->nodes[a]]);
  }
  return bounds;
}

// `draw` counts the points that were drawn for all sites.
static void draw_site(const Mesh *mesh, int region, const Bounds *box, uint64_t seed, uint64_t *draw, double site[3]) {
  ShapeValues shape;
  for (int attempt = 0; attempt < MAX_DRAWS; attempt++) {
    for (int i = 0; i < 3; i++)
      site[i] = box->lower[i] + (box->upper[i] - box->lower[i]) * (1 + random_signed(seed, *draw, (uint64_t)i)) / 2;
    ++*draw;
    const int cell = mesh_locate(mesh, site, shape);
    if (cell >= 0 && mesh->cells[cell].region == region) return;
  }
}

static int nearest_site(const Mesh *mesh, const double (*sites)[3], int count, unsigned periodic, const double x[3]) {
  int nearest = 0;
  double least = INFINITY;
  for (int k = 0; k < count; k++) {
    double squared = 0;
    for (int i = 0; i < mesh->dimension; i++) {
      double apart = fabs(x[i] - sites[k][i]);
      if (periodic >> i & 1) apart = fmin(apart, mesh->upper[i] - mesh->lower[i] - apart);
      squared += apart * apart;
    }
    if (squared < least) {
      nearest = k;
      least = squared;
    }
  }
  return nearest;
}

void mesh_split_into_grains(Mesh *mesh, int region, int count, uint64_t seed, unsigned periodic) {
  Arena *scratch = arena_create();
  double(*sites)[3] = arena_allocate(scratch, (size_t)count, sizeof *sites);
  const Bounds box = region_bounds(mesh, region);
  uint64_t draw = 0;
  for (int k = 0; k < count; k++) draw_site(mesh, region, &box, seed, &draw, sites[k]);

  const int second_grain = mesh->region_count;
  for (int k = 1; k < count; k++) mesh_add_region(mesh, mesh->region_names[region], mesh->region_tags[region]);
  for (Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
    if (cell->region != region) continue;
    double centre[3];
    cell_centre(mesh, cell, centre);
    const int grain = nearest_site(mesh, sites, count, periodic, centre);
    if (grain) cell->region = second_grain + grain - 1;
  }
  arena_destroy(scratch);
}
