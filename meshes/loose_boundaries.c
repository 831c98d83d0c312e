// Lists the boundaries' nodes that no cell has, puts them into a tree of boxes, and tries each cell against those near
// it. Such nodes outside the body are no fault: they belong to a part that was left out of the physical groups.
#include "meshes/loose_boundaries.h"

#include "meshes/skin.h"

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

static void warn(Arena *scratch, Mesh *mesh, const MeshOrigin *origin, const LooseNode *loose) {
  const char *body = origin_entity_name(mesh->dimension);
  const char *face = origin_entity_name(mesh->dimension - 1);
  const char *place = origin_point_text(scratch, mesh, origin, mesh->coordinates[loose->node]);
  origin_warn(mesh, origin,
              arena_format(scratch,
                           "the boundary \"%s\" touches the cells at %s but shares no nodes with them, so that part "
                           "of it does nothing. To glue it in Gmsh, put BooleanFragments{ %s{:}; %s{:}; Delete; }{} "
                           "before the physical groups, or embed it with %s{...} In %s{...}",
                           mesh->boundaries[loose->boundary].name, place, body, face, face, body));
}

static void warn_of_nodes_in_cells(Arena *scratch, Mesh *mesh, const MeshOrigin *origin, const LooseNode *loose,
                                   int count) {
  Bounds *boxes = NEW(scratch, Bounds, count);
  for (int k = 0; k < count; k++)
    boxes[k] = bounds_around(mesh->coordinates[loose[k].node], same_place * mesh_diameter(mesh));
  const BoxTree *tree = box_tree_create(scratch, boxes, count);
  int *near = NEW(scratch, int, count);
  bool *has_warning = NEW(scratch, bool, mesh->boundary_count);
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++) {
    const Bounds bounds = bounds_of_cell(mesh, cell);
    for (int k = box_tree_find(tree, &bounds, near) - 1; k >= 0; k--) {
      const LooseNode *candidate = &loose[near[k]];
      ShapeValues shape;
      if (has_warning[candidate->boundary]) continue;
      if (!mesh_cell_holds(mesh, cell, mesh->coordinates[candidate->node], shape)) continue;
      has_warning[candidate->boundary] = true;
      warn(scratch, mesh, origin, candidate);
    }
  }
}

void mesh_warn_of_loose_boundaries(Mesh *mesh, const MeshOrigin *origin) {
  mesh_finish(mesh);
  Arena *scratch = arena_create();
  int count = 0;
  const LooseNode *loose = list_loose_nodes(scratch, mesh, &count);
  if (count) warn_of_nodes_in_cells(scratch, mesh, origin, loose, count);
  arena_destroy(scratch);
}
