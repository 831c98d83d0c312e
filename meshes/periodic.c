// Pairs the nodes of opposite sides by position.
#include "meshes/mesh.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
  int node;
  double key; // a projection in no special direction, by which near nodes can be found in a sorted list
} SideNode;

typedef struct {
  SideNode *nodes;
  int count;
  double centre[3];
} Side;

static double projected(const double x[3]) { return 0.2113 * x[0] + 0.4371 * x[1] + 0.3516 * x[2]; }

static int compare_keys(const void *first, const void *second) {
  const SideNode *a = first, *b = second;
  return (a->key > b->key) - (a->key < b->key);
}

static Side side_create(Arena *arena, const Mesh *mesh, const Boundary *boundary) {
  Side side = {0};
  bool *seen = NEW(arena, bool, mesh->node_count);
  for (int f = 0; f < boundary->facet_count; f++)
    for (int a = 0; a < boundary->facets[f].element->node_count; a++) {
      const int node = boundary->facets[f].nodes[a];
      if (!seen[node]) APPEND(arena, side.nodes, side.count, ((SideNode){node, projected(mesh->coordinates[node])}));
      seen[node] = true;
    }
  for (int k = 0; k < side.count; k++)
    for (int i = 0; i < 3; i++) side.centre[i] += mesh->coordinates[side.nodes[k].node][i] / side.count;
  if (side.count) qsort(side.nodes, (size_t)side.count, sizeof *side.nodes, compare_keys);
  return side;
}

static Status pair_sides(Mesh *mesh, const Side *from, const Side *to, int *axis) {
  const double tolerance = 1e-7 * mesh_diameter(mesh);
  REQUIRE(from->count == to->count, BAD_INPUT, "they have %d and %d nodes", from->count, to->count);
  double shift[3] = {0};
  *axis = 0;
  for (int i = 0; i < 3; i++)
    if (fabs(to->centre[i] - from->centre[i]) > fabs(to->centre[*axis] - from->centre[*axis])) *axis = i;
  shift[*axis] = to->centre[*axis] - from->centre[*axis];
  REQUIRE(fabs(shift[*axis]) > tolerance, BAD_INPUT, "they lie in the same place");
  for (int k = 0, first = 0; k < from->count; k++) {
    const double *x = mesh->coordinates[from->nodes[k].node], key = from->nodes[k].key + projected(shift);
    while (first < to->count && to->nodes[first].key < key - tolerance) first++;
    int match = -1;
    for (int l = first; l < to->count && to->nodes[l].key <= key + tolerance; l++) {
      const double *y = mesh->coordinates[to->nodes[l].node];
      if (fabs(x[0] + shift[0] - y[0]) + fabs(x[1] + shift[1] - y[1]) + fabs(x[2] + shift[2] - y[2]) <= tolerance)
        match = to->nodes[l].node;
    }
    REQUIRE(match >= 0, BAD_INPUT, "no node lies opposite the one at (%g, %g, %g) m", x[0], x[1], x[2]);
    set_unite(mesh->partner, from->nodes[k].node, match);
  }
  for (int n = 0; n < mesh->node_count; n++) mesh->partner[n] = set_find(mesh->partner, n);
  return 0;
}

Status mesh_make_periodic(Mesh *mesh, int from, int to, int *axis) {
  Arena *scratch = arena_create();
  const Side first = side_create(scratch, mesh, &mesh->boundaries[from]),
             second = side_create(scratch, mesh, &mesh->boundaries[to]);
  const Status status = pair_sides(mesh, &first, &second, axis);
  arena_destroy(scratch);
  if (status)
    status_prefix("\"%s\" and \"%s\" cannot be periodic: ", mesh->boundaries[from].name, mesh->boundaries[to].name);
  else
    mesh_finish(mesh);
  return status;
}
