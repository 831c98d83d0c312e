// The edge of an electrode is made of those rims of its facets that no second facet has. A rim is a corner in 2D, and
// the line between two corners in 3D.
//
// An electrode that runs up to a side of the body has no singular field there, and one that runs across a periodic
// side does not end. So a rim does not count if it lies on a face of the bounding box that its facet does not lie on.
#include "solver/adaptation/electrode_edges.h"

#include "solver/model/resolution.h"
#include "support/key_table.h"
#include "support/random.h"

#include <string.h>

// A node lies on the bounding box if it is within this share of the diameter: a margin for rounded coordinates.
static const double BOX_TOLERANCE = 1e-6;

typedef struct {
  int ends[2]; // the same node in 2D
  int facet_count;
  bool is_at_side;
} Rim;

// The faces of the bounding box that a node lies on, as bits.
static unsigned box_faces_at(const Mesh *mesh, int node) {
  const double tolerance = BOX_TOLERANCE * mesh_diameter(mesh);
  unsigned faces = 0;
  for (int i = 0; i < mesh->dimension; i++) {
    if (mesh->coordinates[node][i] < mesh->lower[i] + tolerance) faces |= 1U << (2 * i);
    if (mesh->coordinates[node][i] > mesh->upper[i] - tolerance) faces |= 2U << (2 * i);
  }
  return faces;
}

static Rim *list_rims(Arena *arena, const Mesh *mesh, const Boundary *boundary, int *count) {
  KeyTable numbers = key_table_create(arena, (size_t)boundary->facet_count);
  Rim *rims = NULL;
  *count = 0;
  for (const Cell *facet = boundary->facets; facet < boundary->facets + boundary->facet_count; facet++) {
    const int corners = element_of_corners(facet->element)->node_count;
    unsigned of_facet = ~0U;
    for (int a = 0; a < corners; a++) of_facet &= box_faces_at(mesh, facet->nodes[a]);
    for (int a = 0; a < corners; a++) {
      Rim rim = {.ends = {facet->nodes[a], facet->nodes[mesh->dimension == 2 ? a : (a + 1) % corners]}};
      rim.is_at_side = (box_faces_at(mesh, rim.ends[0]) & box_faces_at(mesh, rim.ends[1]) & ~of_facet) != 0;
      const uint64_t key = random_mix(0, (uint64_t)rim.ends[0]) + random_mix(0, (uint64_t)rim.ends[1]);
      const int number = key_table_enter(&numbers, key, *count);
      if (number == *count) APPEND(arena, rims, *count, rim);
      rims[number].facet_count++;
    }
  }
  return rims;
}

// Per node: the finest size of the regions around it.
static double *find_finest_at_nodes(Arena *arena, const Problem *problem, const Mesh *mesh) {
  double *finest = NEW(arena, double, mesh->node_count);
  for (int n = 0; n < mesh->node_count; n++) finest[n] = INFINITY;
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
    const double size = resolution_finest(problem, &problem->regions[cell->region], cell->element->order);
    for (int a = 0; a < cell->element->node_count; a++) finest[cell->nodes[a]] = fmin(finest[cell->nodes[a]], size);
  }
  return finest;
}

Demand *electrode_edges_demand(Arena *arena, const Problem *problem, const Roots *roots, int *count) {
  const Mesh *mesh = roots->mesh;
  const double *finest = find_finest_at_nodes(arena, problem, mesh);
  Demand *demands = NULL;
  *count = 0;
  for (int e = 0; e < problem->electrode_count; e++) {
    int rim_count = 0;
    const Rim *rims = list_rims(arena, mesh, &mesh->boundaries[problem->electrodes[e].boundary], &rim_count);
    for (const Rim *rim = rims; rim < rims + rim_count; rim++) {
      const double size = fmax(finest[rim->ends[0]], finest[rim->ends[1]]);
      if (rim->facet_count > 1 || rim->is_at_side || isinf(size)) continue;
      Demand demand = {.radius = size, .size = size};
      memcpy(demand.from, mesh->coordinates[rim->ends[0]], sizeof demand.from);
      memcpy(demand.to, mesh->coordinates[rim->ends[1]], sizeof demand.to);
      APPEND(arena, demands, *count, demand);
    }
  }
  return demands;
}
