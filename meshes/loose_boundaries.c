#include "meshes/loose_boundaries.h"

#include "meshes/skin.h"

// A node of a boundary that no cell has.
typedef struct {
  int node, boundary;
} LooseNode;

static LooseNode *list_loose_nodes(Arena *arena, const Mesh *mesh, int *count) {
  LooseNode *loose = NULL;
  bool *in_cell = NEW(arena, bool, mesh->node_count);
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
    for (int a = 0; a < cell->element->node_count; a++) in_cell[cell->nodes[a]] = true;
  for (int b = 0; b < mesh->boundary_count; b++)
    for (int k = 0; k < mesh->boundaries[b].node_count; k++)
      if (!in_cell[mesh->boundaries[b].nodes[k]])
        APPEND(arena, loose, *count, ((LooseNode){mesh->boundaries[b].nodes[k], b}));
  return loose;
}

// Loose nodes outside the body are no fault: they belong to a part that was left out of the physical groups.
void mesh_warn_of_loose_boundaries(Mesh *mesh, const MeshOrigin *origin) {
  Arena *scratch = arena_create();
  int count = 0;
  mesh_finish(mesh);
  const LooseNode *loose = list_loose_nodes(scratch, mesh, &count);
  Bounds *boxes = NEW(scratch, Bounds, count);
  for (int k = 0; k < count; k++) {
    boxes[k] = bounds_empty();
    bounds_include(&boxes[k], mesh->coordinates[loose[k].node]);
    boxes[k] = bounds_widened(boxes[k], same_place * mesh_diameter(mesh));
  }
  const BoxTree *tree = box_tree_create(scratch, boxes, count);
  int *near = NEW(scratch, int, count);
  bool *told = NEW(scratch, bool, mesh->boundary_count);
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count && count; cell++) {
    const Bounds bounds = bounds_of_cell(mesh, cell);
    for (int k = box_tree_find(tree, &bounds, near) - 1; k >= 0; k--) {
      const int boundary = loose[near[k]].boundary;
      const double *point = mesh->coordinates[loose[near[k]].node];
      if (told[boundary] || !mesh_cell_holds(mesh, cell, point, (ShapeValues){{0}})) continue;
      told[boundary] = true;
      origin_warn(
          mesh, origin->path,
          arena_format(scratch,
                       "the boundary \"%s\" touches the cells at %s but shares no nodes with them, so that part "
                       "of it does nothing. To glue it in Gmsh, put BooleanFragments{ %s{:}; %s{:}; Delete; }{} "
                       "before the physical groups, or embed it with %s{...} In %s{...}",
                       mesh->boundaries[boundary].name, origin_point_text(scratch, mesh, origin, point),
                       origin_entity_name(mesh->dimension), origin_entity_name(mesh->dimension - 1),
                       origin_entity_name(mesh->dimension - 1), origin_entity_name(mesh->dimension)));
    }
  }
  arena_destroy(scratch);
}
