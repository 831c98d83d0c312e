// Pairs the nodes of opposite sides by position.
//
// The shift between the sides is that between the means of their nodes, along the axis where it is largest. The nodes
// of each side are sorted by a projection of their position. A node's partner then lies in a short stretch of the other
// list, and one pass through both finds all pairs.
#include "meshes/mesh.h"
#include "support/sets.h"

#include <math.h>
#include <stdlib.h>

// Partners may miss each other by this share of the mesh's diameter, which covers coordinates in single precision.
static const double pairing_tolerance = 1e-7;

// No special direction, so that few nodes of a regular grid have the same projection. Its components are below 1, so
// the projections of two nodes differ by less than their coordinates do.
static const double direction[3] = {0.2113, 0.4371, 0.3516};

typedef struct {
  int node;
  double key; // its projection
} SideNode;

typedef struct {
  SideNode *nodes; // by rising key
  int count;
  double centre[3]; // the mean of the nodes
} Side;

static double projected(const double x[3]) { return direction[0] * x[0] + direction[1] * x[1] + direction[2] * x[2]; }

static int compare_keys(const void *first, const void *second) {
  const SideNode *a = first;
  const SideNode *b = second;
  return (a->key > b->key) - (a->key < b->key);
}

// The boundary's own list of nodes does not serve, since it holds the images from sides that were paired before.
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
  const double tolerance = pairing_tolerance * mesh_diameter(mesh);
  REQUIRE(from->count == to->count, BAD_INPUT, "they have %d and %d nodes", from->count, to->count);
  double shift[3] = {0};
  *axis = 0;
  for (int i = 0; i < 3; i++)
    if (fabs(to->centre[i] - from->centre[i]) > fabs(to->centre[*axis] - from->centre[*axis])) *axis = i;
  shift[*axis] = to->centre[*axis] - from->centre[*axis];
  REQUIRE(fabs(shift[*axis]) > tolerance, BAD_INPUT, "they lie in the same place");

  int first = 0; // the first node of `to` that can still be a partner
  for (int k = 0; k < from->count; k++) {
    const double *x = mesh->coordinates[from->nodes[k].node];
    const double key = from->nodes[k].key + projected(shift);
    while (first < to->count && to->nodes[first].key < key - tolerance) first++;
    int match = -1;
    for (int l = first; l < to->count && to->nodes[l].key <= key + tolerance; l++) {
      const double *y = mesh->coordinates[to->nodes[l].node];
      const double miss = fabs(x[0] + shift[0] - y[0]) + fabs(x[1] + shift[1] - y[1]) + fabs(x[2] + shift[2] - y[2]);
      if (miss <= tolerance) match = to->nodes[l].node;
    }
    REQUIRE(match >= 0, BAD_INPUT, "no node lies opposite the one at (%g, %g, %g) m", x[0], x[1], x[2]);
    set_unite(mesh->partner, from->nodes[k].node, match);
  }
  for (int n = 0; n < mesh->node_count; n++) mesh->partner[n] = set_find(mesh->partner, n);
  return 0;
}

Status mesh_make_periodic(Mesh *mesh, int from, int to, int *axis) {
  Arena *scratch = arena_create();
  const Side first = side_create(scratch, mesh, &mesh->boundaries[from]);
  const Side second = side_create(scratch, mesh, &mesh->boundaries[to]);
  const Status status = pair_sides(mesh, &first, &second, axis);
  arena_destroy(scratch);
  if (status)
    status_prefix("\"%s\" and \"%s\" cannot be periodic: ", mesh->boundaries[from].name, mesh->boundaries[to].name);
  else
    mesh_finish(mesh);
  return status;
}
