// Finds the facets between two sets of regions. The labels of all facets of the outer cells are sorted, and each facet
// of an inner cell is looked up among them.
#include "meshes/mesh.h"

#include <stdlib.h>

static int compare_labels(const void *first, const void *second) {
  const uint64_t a = *(const uint64_t *)first;
  const uint64_t b = *(const uint64_t *)second;
  return (a > b) - (a < b);
}

// Of all cells in the flagged regions, in rising order.
static uint64_t *list_facet_labels(Arena *arena, const Mesh *mesh, const bool *regions, size_t *count) {
  uint64_t *labels = NEW(arena, uint64_t, MAX_FACETS * (size_t)mesh->cell_count);
  *count = 0;
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
    if (!regions[cell->region]) continue;
    for (int f = 0; f < cell->element->facet_count; f++) {
      int nodes[MAX_FACET_NODES];
      const Cell facet = {element_facet(cell->element, f, cell->nodes, nodes), nodes};
      labels[(*count)++] = mesh_facet_label(&facet);
    }
  }
  qsort(labels, *count, sizeof *labels, compare_labels);
  return labels;
}

int mesh_add_border(Mesh *mesh, const char *name, const bool *inside, const bool *outside) {
  const int boundary = mesh_add_boundary(mesh, name, 0);
  Arena *scratch = arena_create();
  size_t count = 0;
  const uint64_t *outer_labels = list_facet_labels(scratch, mesh, outside, &count);
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
    if (!inside[cell->region]) continue;
    for (int f = 0; f < cell->element->facet_count; f++) {
      int nodes[MAX_FACET_NODES];
      const Cell facet = {element_facet(cell->element, f, cell->nodes, nodes), nodes};
      const uint64_t label = mesh_facet_label(&facet);
      if (!bsearch(&label, outer_labels, count, sizeof label, compare_labels)) continue;
      if (mesh_cell_volume(mesh, &facet) > 0) mesh_add_facet(mesh, boundary, facet.element, nodes); // not collapsed
    }
  }
  arena_destroy(scratch);
  if (mesh->node_count) mesh_finish(mesh);
  return boundary;
}
