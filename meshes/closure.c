// Closes a refined mesh: a leaf that touches finer ones along an edge is replaced by pieces that fit them.
//
//      +-------+---+          +-------+---+
//      |       |   |          | \   / |   |
//      |       +---+    ->    |   +---+---+
//      |       |   |          | /   \ |   |
//      +-------+---+          +-------+---+
//
// An edge is *split* if finer leaves have their corners on it. A leaf with such an edge has its facets tiled, and each
// tile is the base of a cone to the leaf's centre: a triangle, a tetrahedron or a pyramid, of the leaf's own order.
//
//   no edge of the facet is split    it is one tile
//   all its edges are split          it is tiled as the leaf's children would tile it, and as a finer neighbour does
//   some are                         it is a fan of triangles around its centre
//
// The tiles follow from the facet's edges alone, so the two leaves at a facet agree on them. Each new node takes its
// position and its values from the shape functions of a leaf that holds it.
#include "meshes/closure.h"

#include "support/random.h"

enum {
  MAX_FACET_CORNERS = 4,
  MAX_CORNERS = 8,
  MAX_RIM = MAX_FACET_CORNERS * MAX_PARTS // of the vertices around a facet
};

// At a node, a corner's shape function is 0 but for rounding, or at least an eighth.
static const double LEAST_SHARE = 1e-9;

// A corner of a piece.
typedef struct {
  int node;
  double at[3]; // in the reference cell of the leaf
} Vertex;

// A node that the leaves lack.
typedef struct {
  const Cell *leaf;
  double at[3]; // in its reference cell
} AddedNode;

typedef struct {
  Arena *arena, *scratch;
  const Leaves *leaves;
  int added_count;
  AddedNode *added;
  Closure *closure;
  bool *is_corner;                              // per node of the leaves: whether it is a corner of any
  KeyTable node_amid;                           // the node in the middle of some corners, by the sum of their hashes
  KeyTable node_added;                          // by the key of a point of the lattice at which the leaves have no node
  unsigned amid[ELEMENT_KIND_COUNT][MAX_NODES]; // for an element's node, the corners in whose middle it lies, as bits
} Builder;

// The leaf that is being closed.
typedef struct {
  Builder *builder;
  int number; // in the mesh of the leaves
  const Cell *cell;
  int root, parts;
  Patch patch;
  Vertex centre;
} Leaf;

static int count_corners(const Element *element) { return element_of_corners(element)->node_count; }

static const unsigned *corners_around_nodes(Builder *builder, const Element *element) {
  unsigned *amid = builder->amid[element->kind];
  if (amid[0]) return amid;
  for (int a = 0; a < element->node_count; a++) {
    ShapeValues shape;
    element_shape(element_of_corners(element), element->node[a], shape);
    for (int k = 0; k < count_corners(element); k++)
      if (shape[0][k] > LEAST_SHARE) amid[a] |= 1U << k;
  }
  return amid;
}

static uint64_t hash_of_node(int node) { return random_mix(0, (uint64_t)node); }

static void enter_nodes(Builder *builder, const Cell *cell) {
  const unsigned *amid = corners_around_nodes(builder, cell->element);
  const int corner_count = count_corners(cell->element);
  for (int a = 0; a < cell->element->node_count; a++) {
    uint64_t key = 0;
    for (int k = 0; k < corner_count; k++)
      if (amid[a] >> k & 1) key += hash_of_node(cell->nodes[k]);
    key_table_enter(&builder->node_amid, key, cell->nodes[a]);
    if (a < corner_count) builder->is_corner[cell->nodes[a]] = true;
  }
}

// Vertices

// The node that a table has for a key. If there is none, it adds one at this point of the leaf.
static int find_or_add_node(const Leaf *leaf, KeyTable *table, uint64_t key, const double at[3]) {
  Builder *builder = leaf->builder;
  const int next = builder->leaves->mesh->node_count + builder->added_count;
  const int node = key_table_enter(table, key, next);
  if (node == next)
    APPEND(builder->scratch, builder->added, builder->added_count, ((AddedNode){leaf->cell, {at[0], at[1], at[2]}}));
  return node;
}

static Vertex vertex_of_node(const Leaf *leaf, int a) {
  const double *at = leaf->cell->element->node[a];
  return (Vertex){leaf->cell->nodes[a], {at[0], at[1], at[2]}};
}

// In the middle of those of the vertices whose bits are set.
static Vertex vertex_amid(const Leaf *leaf, const Vertex *vertices, unsigned chosen) {
  Vertex middle = {0};
  uint64_t key = 0;
  for (int k = 0; chosen >> k; k++) {
    if (!(chosen >> k & 1)) continue;
    key += hash_of_node(vertices[k].node);
    for (int i = 0; i < 3; i++) middle.at[i] += vertices[k].at[i] / __builtin_popcount(chosen);
    middle.node = vertices[k].node;
  }
  if (__builtin_popcount(chosen) > 1) middle.node = find_or_add_node(leaf, &leaf->builder->node_amid, key, middle.at);
  return middle;
}

static unsigned all_of(int count) { return (1U << count) - 1; }

// The point that lies so many of the children's edges from a corner of the leaf towards two others. Returns its key.
static uint64_t step_from(const Leaf *leaf, const Vertex *origin, const Vertex *first, int i, const Vertex *second,
                          int j, double at[3]) {
  int multiple[3];
  int point[3];
  for (int k = 0; k < 3; k++) {
    const double from = origin->at[k];
    multiple[k] = (int)lround(leaf->parts * from + i * (first->at[k] - from) + j * (second->at[k] - from));
    at[k] = (double)multiple[k] / leaf->parts;
  }
  patch_apply(&leaf->patch, multiple, leaf->parts, point);
  return roots_keys(leaf->builder->leaves->forest->roots, leaf->root, point).own;
}

// The same point as a vertex.
static Vertex vertex_from(const Leaf *leaf, const Vertex *origin, const Vertex *first, int i, const Vertex *second,
                          int j) {
  Vertex vertex;
  const uint64_t key = step_from(leaf, origin, first, i, second, j, vertex.at);
  vertex.node = key_table_find(&leaf->builder->leaves->node_at, key);
  if (vertex.node == KEY_ABSENT) vertex.node = find_or_add_node(leaf, &leaf->builder->node_added, key, vertex.at);
  return vertex;
}

// An edge that is collapsed to a point is never split.
static bool is_split(const Leaf *leaf, const Vertex *from, const Vertex *to) {
  double at[3];
  const int node = key_table_find(&leaf->builder->leaves->node_at, step_from(leaf, from, to, 1, from, 0, at));
  return from->node != to->node && node != KEY_ABSENT && leaf->builder->is_corner[node];
}

// Pieces

static void add_cell(const Leaf *leaf, const Element *element, const int *nodes) {
  Closure *closure = leaf->builder->closure;
  int count = closure->mesh->cell_count;
  APPEND(leaf->builder->arena, closure->leaf_of_cell, count, leaf->number);
  mesh_add_cell(closure->mesh, element, nodes, leaf->cell->region);
}

static const Element *cone_over(const Element *leaf, int base_corners) {
  const bool is_linear = leaf->order == 1;
  if (base_corners == 2) return element_of_kind(is_linear ? TRIANGLE_3 : TRIANGLE_6);
  if (base_corners == 3) return element_of_kind(is_linear ? TETRAHEDRON_4 : TETRAHEDRON_10);
  if (is_linear) return element_of_kind(PYRAMID_5);
  return element_of_kind(leaf->is_serendipity ? PYRAMID_13 : PYRAMID_14);
}

// A tile of a collapsed cell may have no area, and is then left out.
static void add_cone(const Leaf *leaf, const Vertex *base, int count) {
  Vertex corners[MAX_FACET_CORNERS + 1] = {0};
  int distinct = 0;
  for (int k = 0; k < count; k++) {
    corners[k] = base[k];
    distinct += base[k].node != base[(k + 1) % count].node;
  }
  if (distinct < leaf->cell->element->dimension) return;
  corners[count] = leaf->centre;
  const Element *cone = cone_over(leaf->cell->element, count);
  const unsigned *amid = corners_around_nodes(leaf->builder, cone);
  int nodes[MAX_NODES];
  for (int a = 0; a < cone->node_count; a++) nodes[a] = vertex_amid(leaf, corners, amid[a]).node;
  add_cell(leaf, cone, nodes);
}

// Facets

// A facet's corners, in the order that gives a cone over them a positive volume.
typedef struct {
  int count;
  Vertex corners[MAX_FACET_CORNERS];
  int edge_count;
  unsigned split; // bit k is for the edge from corner k to the next
} Facet;

static const Vertex *next_corner(const Facet *facet, int k) { return &facet->corners[(k + 1) % facet->count]; }

static Facet facet_of(const Leaf *leaf, int number) {
  const Element *element = leaf->cell->element;
  const ElementFacet *side = &element->facets[number];
  const bool is_flat = element->dimension == 2;
  const bool is_reversed = side->faces_out != is_flat;
  Facet facet = {.count = count_corners(element_of_kind(side->kind))};
  facet.edge_count = is_flat ? 1 : facet.count;
  for (int k = 0; k < facet.count; k++)
    facet.corners[k] = vertex_of_node(leaf, side->node[is_reversed ? facet.count - 1 - k : k]);
  for (int k = 0; k < facet.edge_count; k++)
    if (is_split(leaf, &facet.corners[k], next_corner(&facet, k))) facet.split |= 1U << k;
  return facet;
}

// The corners, and between them the vertices on the split edges. Returns how many they are.
static int list_rim(const Leaf *leaf, const Facet *facet, Vertex rim[MAX_RIM]) {
  int count = 0;
  for (int k = 0; k < facet->count; k++) {
    const Vertex *corner = &facet->corners[k];
    rim[count++] = *corner;
    for (int i = 1; i < leaf->parts && (facet->split >> k & 1); i++)
      rim[count++] = vertex_from(leaf, corner, next_corner(facet, k), i, corner, 0);
  }
  return count;
}

static void tile_edge(const Leaf *leaf, const Facet *facet) {
  Vertex rim[MAX_RIM];
  const int count = list_rim(leaf, facet, rim);
  for (int k = 0; k + 1 < count; k++) add_cone(leaf, rim + k, 2);
}

static void tile_as_fan(const Leaf *leaf, const Facet *facet) {
  Vertex rim[MAX_RIM];
  const int count = list_rim(leaf, facet, rim);
  const Vertex centre = vertex_amid(leaf, facet->corners, all_of(facet->count));
  for (int k = 0; k < count; k++) add_cone(leaf, (Vertex[]){rim[k], rim[(k + 1) % count], centre}, 3);
}

static void tile_as_children(const Leaf *leaf, const Facet *facet) {
  const int parts = leaf->parts;
  const bool is_triangle = facet->count == 3;
  const Vertex *corners = facet->corners;
  Vertex grid[MAX_PARTS + 1][MAX_PARTS + 1] = {0};
  for (int i = 0; i <= parts; i++)
    for (int j = 0; j <= (is_triangle ? parts - i : parts); j++)
      grid[i][j] = vertex_from(leaf, &corners[0], &corners[1], i, &corners[facet->count - 1], j);
  for (int i = 0; i < parts; i++)
    for (int j = 0; j < parts; j++) {
      const Vertex square[] = {grid[i][j], grid[i + 1][j], grid[i + 1][j + 1], grid[i][j + 1]};
      if (!is_triangle) add_cone(leaf, square, 4);
      if (is_triangle && i + j < parts) add_cone(leaf, (Vertex[]){square[0], square[1], square[3]}, 3);
      if (is_triangle && i + j + 1 < parts) add_cone(leaf, square + 1, 3);
    }
}

// Whether all edges are split, but for those that are collapsed.
static bool is_split_all_around(const Facet *facet) {
  for (int k = 0; k < facet->edge_count; k++)
    if (!(facet->split >> k & 1) && facet->corners[k].node != next_corner(facet, k)->node) return false;
  return true;
}

static void tile_facet(const Leaf *leaf, const Facet *facet) {
  if (!facet->split)
    add_cone(leaf, facet->corners, facet->count);
  else if (facet->count == 2)
    tile_edge(leaf, facet);
  else if (is_split_all_around(facet))
    tile_as_children(leaf, facet);
  else
    tile_as_fan(leaf, facet);
}

// Leaves

static Leaf leaf_of(Builder *builder, int number) {
  const Leaves *leaves = builder->leaves;
  const TreeCell *cell = &leaves->forest->cells[leaves->tree_cell[number]];
  return (Leaf){.builder = builder,
                .number = number,
                .cell = &leaves->mesh->cells[number],
                .root = cell->root,
                .parts = forest_subdivision(leaves->forest, cell)->parts,
                .patch = patch_turned_right(&cell->patch, leaves->mesh->dimension)};
}

static void close_leaf(Builder *builder, int number) {
  Leaf leaf = leaf_of(builder, number);
  const Element *element = leaf.cell->element;
  Facet facets[MAX_FACETS];
  bool touches_finer = false;
  for (int f = 0; f < element->facet_count; f++) {
    facets[f] = facet_of(&leaf, f);
    touches_finer |= facets[f].split != 0;
  }
  if (!touches_finer) {
    add_cell(&leaf, element, leaf.cell->nodes);
    return;
  }
  Vertex corners[MAX_CORNERS] = {0};
  for (int k = 0; k < count_corners(element); k++) corners[k] = vertex_of_node(&leaf, k);
  leaf.centre = vertex_amid(&leaf, corners, all_of(count_corners(element)));
  for (int f = 0; f < element->facet_count; f++) tile_facet(&leaf, &facets[f]);
}

static Interpolation interpolate_nodes(const Builder *builder) {
  const int own_count = builder->leaves->mesh->node_count;
  Interpolation rows = interpolation_create(builder->arena, own_count + builder->added_count);
  for (int n = 0; n < own_count; n++) interpolation_add_copy(&rows, n);
  for (int k = 0; k < builder->added_count; k++) {
    const AddedNode *node = &builder->added[k];
    ShapeValues shape;
    element_shape(node->leaf->element, node->at, shape);
    interpolation_add_point(&rows, node->leaf, shape);
  }
  return rows;
}

// `cells` is a mesh that has the cells, but no nodes.
static Mesh *place_nodes(Arena *arena, const Mesh *source, const Mesh *cells, const Interpolation *from_leaves) {
  Mesh *mesh = mesh_create(arena, source->dimension, from_leaves->row_count);
  interpolation_apply(from_leaves, 3, (const double *)source->coordinates, (double *)mesh->coordinates);
  for (int r = 0; r < source->region_count; r++) mesh_add_region(mesh, source->region_names[r], source->region_tags[r]);
  mesh->cells = cells->cells;
  mesh->cell_count = cells->cell_count;
  mesh_finish(mesh);
  return mesh;
}

Closure closure_create(Arena *arena, const Leaves *leaves) {
  const Mesh *source = leaves->mesh;
  Closure closure = {.mesh = mesh_create(arena, source->dimension, 0)};
  Arena *scratch = arena_create();
  Builder builder = {.arena = arena,
                     .scratch = scratch,
                     .leaves = leaves,
                     .closure = &closure,
                     .is_corner = NEW(scratch, bool, source->node_count),
                     .node_amid = key_table_create(scratch, (size_t)source->node_count),
                     .node_added = key_table_create(scratch, 0)};
  for (int c = 0; c < source->cell_count; c++) enter_nodes(&builder, &source->cells[c]);
  for (int c = 0; c < source->cell_count; c++) close_leaf(&builder, c);
  closure.from_leaves = interpolate_nodes(&builder);
  arena_destroy(scratch);
  closure.mesh = place_nodes(arena, source, closure.mesh, &closure.from_leaves);
  return closure;
}
