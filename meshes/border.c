// Facets between regions, and which way a facet faces.
#include "meshes/mesh.h"

#include <stdlib.h>

static int compare_labels(const void *a, const void *b) {
  return (*(const uint64_t *)a > *(const uint64_t *)b) - (*(const uint64_t *)a < *(const uint64_t *)b);
}

int mesh_add_border(Mesh *mesh, const char *name, const bool *inside, const bool *outside) {
  const int boundary = mesh_add_boundary(mesh, name, 0);
  const Cell *const end = mesh->cells + mesh->cell_count;
  Arena *scratch = arena_create();
  uint64_t *labels = NEW(scratch, uint64_t, MAX_FACETS * (size_t)mesh->cell_count);
  size_t count = 0;
  int nodes[MAX_NODES];
  for (const Cell *cell = mesh->cells; cell < end; cell++)
    for (int f = 0; f < cell->element->facet_count && outside[cell->region]; f++)
      labels[count++] = mesh_facet_label(&(Cell){element_facet(cell->element, f, cell->nodes, nodes), nodes});
  qsort(labels, count, sizeof *labels, compare_labels);
  for (const Cell *cell = mesh->cells; cell < end; cell++)
    for (int f = 0; f < cell->element->facet_count && inside[cell->region]; f++) {
      const Cell facet = {element_facet(cell->element, f, cell->nodes, nodes), nodes};
      const uint64_t label = mesh_facet_label(&facet);
      if (bsearch(&label, labels, count, sizeof label, compare_labels) && mesh_cell_volume(mesh, &facet) > 0)
        mesh_add_facet(mesh, boundary, facet.element, nodes);
    }
  arena_destroy(scratch);
  if (mesh->node_count) mesh_finish(mesh);
  return boundary;
}
