// Facets between regions, and which way a facet faces.
#include "meshes/mesh.h"
#include "support/random.h"

#include <stdlib.h>

uint64_t mesh_facet_label(const Cell *facet) {
  uint64_t label = 0;
  for (int a = 0; a < facet->element->node_count; a++) {
    bool repeated = false;
    for (int b = 0; b < a; b++) repeated |= facet->nodes[b] == facet->nodes[a];
    if (!repeated) label += random_mix(0, (uint64_t)facet->nodes[a]);
  }
  return label;
}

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

// The way to the centre is taken in the reference cell, so that a thin curved cell cannot mislead.
void mesh_facet_normal(const Mesh *mesh, const Cell *facet, int point, double normal[3]) {
  const Cell *cell = &mesh->cells[facet->region];
  const ElementMap map = mesh_map(mesh, facet, point);
  const double *across = map.inverse[2], length = hypot(hypot(across[0], across[1]), across[2]);
  double reference[3] = {0}, inwards[3] = {0}, side = 0;
  for (int a = 0; a < facet->element->node_count; a++) {
    int b = 0;
    while (cell->nodes[b] != facet->nodes[a]) b++;
    for (int i = 0; i < 3; i++) reference[i] += facet->element->shape[point][0][a] * cell->element->node[b][i];
  }
  ShapeValues shape;
  element_shape(cell->element, reference, shape);
  for (int i = 0; i < mesh->dimension; i++) {
    const double to_centre = cell->element->centre[i] - reference[i];
    for (int b = 0; b < cell->element->node_count; b++)
      for (int j = 0; j < 3; j++) inwards[j] += to_centre * shape[1 + i][b] * mesh->coordinates[cell->nodes[b]][j];
  }
  for (int i = 0; i < 3; i++) side += inwards[i] * across[i];
  for (int i = 0; i < 3; i++) normal[i] = length > 0 ? (side > 0 ? -across[i] : across[i]) / length : 0;
}
