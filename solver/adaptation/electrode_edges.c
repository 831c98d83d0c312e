// Electrodes and metals cover some facets of the ferroelectric. Their edges are made of those rims of these facets that
// no second one has. A rim is a corner in 2D, and the line between two corners in 3D. So a thick electrode has its edge
// where it leaves the ferroelectric, although its surface goes on.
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
  double size; // of the cells there, in m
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

// The rims of the covered facets.
typedef struct {
  Arena *arena;
  const Mesh *mesh;
  KeyTable facets, numbers; // the first by label, and the second of the rims by their ends
  int count;
  Rim *items;
} Rims;

// An electrode inside a ferroelectric has two cells at each facet, which counts once.
static void add_rims(Rims *rims, const Cell *facet, double size) {
  const Mesh *mesh = rims->mesh;
  const int next = (int)rims->facets.count;
  if (key_table_enter(&rims->facets, mesh_facet_label(facet), next) != next) return;
  const int corners = element_of_corners(facet->element)->node_count;
  unsigned of_facet = ~0U;
  for (int a = 0; a < corners; a++) of_facet &= box_faces_at(mesh, facet->nodes[a]);
  for (int a = 0; a < corners; a++) {
    Rim rim = {.ends = {facet->nodes[a], facet->nodes[mesh->dimension == 2 ? a : (a + 1) % corners]}, .size = size};
    rim.is_at_side = (box_faces_at(mesh, rim.ends[0]) & box_faces_at(mesh, rim.ends[1]) & ~of_facet) != 0;
    const uint64_t key = random_mix(0, (uint64_t)rim.ends[0]) + random_mix(0, (uint64_t)rim.ends[1]);
    const int number = key_table_enter(&rims->numbers, key, rims->count);
    if (number == rims->count) APPEND(rims->arena, rims->items, rims->count, rim);
    rims->items[number].facet_count++;
  }
}

// The labels of the facets of all electrodes and metals.
static KeyTable list_conducting_facets(Arena *arena, const Problem *problem, const Mesh *mesh) {
  KeyTable labels = key_table_create(arena, 0);
  for (int e = 0; e < problem->electrode_count; e++) {
    const Boundary *boundary = &mesh->boundaries[problem->electrodes[e].boundary];
    for (int f = 0; f < boundary->facet_count; f++) key_table_enter(&labels, mesh_facet_label(&boundary->facets[f]), 0);
  }
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
    if (!problem->regions[cell->region].material->is_conductor) continue;
    for (int f = 0; f < cell->element->facet_count; f++) {
      int nodes[MAX_FACET_NODES];
      const Cell facet = {.element = element_facet(cell->element, f, cell->nodes, nodes), .nodes = nodes};
      key_table_enter(&labels, mesh_facet_label(&facet), 0);
    }
  }
  return labels;
}

static Rims list_rims(Arena *arena, const Problem *problem, const Roots *roots) {
  const Mesh *mesh = roots->mesh;
  const KeyTable conducting = list_conducting_facets(arena, problem, mesh);
  Rims rims = {
      .arena = arena, .mesh = mesh, .facets = key_table_create(arena, 0), .numbers = key_table_create(arena, 0)};
  for (int c = 0; c < mesh->cell_count; c++) {
    const Cell *cell = &mesh->cells[c];
    const Region *region = &problem->regions[cell->region];
    for (int f = 0; f < cell->element->facet_count; f++) {
      if (!region->has[POLARIZATION] || !(roots->cells[c].border_facets >> f & 1)) continue;
      int nodes[MAX_FACET_NODES];
      const Cell facet = {.element = element_facet(cell->element, f, cell->nodes, nodes), .nodes = nodes};
      if (key_table_find(&conducting, mesh_facet_label(&facet)) != KEY_ABSENT)
        add_rims(&rims, &facet, resolution_at_electrode_edge(problem, region, cell->element->order));
    }
  }
  return rims;
}

Demand *electrode_edges_demand(Arena *arena, const Problem *problem, const Roots *roots, int *count) {
  const Rims rims = list_rims(arena, problem, roots);
  Demand *demands = NULL;
  *count = 0;
  for (int k = 0; k < rims.count; k++) {
    const Rim *rim = &rims.items[k];
    if (rim->facet_count > 1 || rim->is_at_side) continue;
    Demand demand = {.radius = rim->size, .size = rim->size};
    memcpy(demand.from, roots->mesh->coordinates[rim->ends[0]], sizeof demand.from);
    memcpy(demand.to, roots->mesh->coordinates[rim->ends[1]], sizeof demand.to);
    APPEND(arena, demands, *count, demand);
  }
  return demands;
}
