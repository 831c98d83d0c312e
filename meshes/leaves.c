// Numbers the nodes of the leaves by their keys, and finds those that hang.
//
// A node hangs if it lies on the surface of a coarser leaf and is none of that leaf's nodes. In a balanced forest, it
// then lies where a child of that leaf would have a node. So each leaf looks these places up.
#include "meshes/leaves.h"

#include <string.h>

typedef struct {
  Arena *arena;
  Leaves *leaves;
  const Forest *forest;
  int node_count;
  int *partners;       // per node
  KeyTable partner_at; // by the key that periodic images share
  int (*cell_nodes)[MAX_NODES];
} Builder;

static Patch patch_of_leaf(const Builder *builder, const TreeCell *leaf) {
  return patch_turned_right(&leaf->patch, builder->forest->roots->mesh->dimension);
}

static void number_root_nodes(Arena *scratch, Builder *builder) {
  const Mesh *mesh = builder->forest->roots->mesh;
  Leaves *leaves = builder->leaves;
  do { // every mesh has a node
    int count = builder->node_count;
    const int partner = mesh->partner[count];
    APPEND(builder->arena, leaves->sites, count, ((NodeSite){.root = -1}));
    APPEND(scratch, builder->partners, builder->node_count, partner);
  } while (builder->node_count < mesh->node_count);
  for (int r = 0; r < mesh->cell_count; r++) {
    const Cell *cell = &mesh->cells[r];
    for (int a = 0; a < cell->element->node_count; a++) {
      const int node = cell->nodes[a];
      NodeSite *site = &leaves->sites[node];
      if (site->root >= 0) continue;
      site->root = r;
      patch_place_node(&builder->forest->cells[r].patch, cell->element, a, site->point);
      const PointKeys keys = roots_keys(builder->forest->roots, r, site->point);
      site->key = keys.own;
      key_table_enter(&leaves->node_at, keys.own, node);
      key_table_enter(&builder->partner_at, keys.shared, mesh->partner[node]);
    }
  }
}

// The node at a point, which it adds if there is none yet.
static int number_node(Arena *scratch, Builder *builder, int root, const int point[3]) {
  Leaves *leaves = builder->leaves;
  const PointKeys keys = roots_keys(builder->forest->roots, root, point);
  const int node = key_table_enter(&leaves->node_at, keys.own, builder->node_count);
  if (node < builder->node_count) return node;
  int count = node;
  APPEND(builder->arena, leaves->sites, count, ((NodeSite){keys.own, root, {point[0], point[1], point[2]}}));
  APPEND(scratch, builder->partners, builder->node_count, key_table_enter(&builder->partner_at, keys.shared, node));
  return node;
}

static void number_leaves(Arena *scratch, Builder *builder) {
  const Forest *forest = builder->forest;
  const int *order = forest_walk(scratch, forest);
  int count = 0;
  for (int k = 0; k < forest->count; k++) {
    const TreeCell *leaf = &forest->cells[order[k]];
    if (leaf->child_count) continue;
    const Patch patch = patch_of_leaf(builder, leaf);
    for (int a = 0; a < leaf->element->node_count; a++) {
      int point[3];
      patch_place_node(&patch, leaf->element, a, point);
      builder->cell_nodes[count][a] = leaf->level ? number_node(scratch, builder, leaf->root, point)
                                                  : forest->roots->mesh->cells[leaf->root].nodes[a];
    }
    builder->leaves->tree_cell[count] = order[k];
    builder->leaves->mesh_cell[order[k]] = count;
    count++;
  }
}

// With the nodes and the names, but no cells.
static Mesh *create_mesh(const Builder *builder) {
  const Roots *roots = builder->forest->roots;
  const Mesh *coarse = roots->mesh;
  Mesh *mesh = mesh_create(builder->arena, coarse->dimension, builder->node_count);
  mesh->turning_radius = coarse->turning_radius;
  memcpy(mesh->coordinates, coarse->coordinates, (size_t)coarse->node_count * sizeof *mesh->coordinates);
  memcpy(mesh->partner, builder->partners, (size_t)mesh->node_count * sizeof *mesh->partner);
  for (int n = coarse->node_count; n < mesh->node_count; n++)
    roots_position(roots, builder->leaves->sites[n].root, builder->leaves->sites[n].point, mesh->coordinates[n]);
  for (int r = 0; r < coarse->region_count; r++) mesh_add_region(mesh, coarse->region_names[r], coarse->region_tags[r]);
  for (int b = 0; b < coarse->boundary_count; b++)
    mesh_add_boundary(mesh, coarse->boundaries[b].name, coarse->boundaries[b].tag);
  return mesh;
}

static void add_facets(const Builder *builder, const TreeCell *leaf, const int *cell_nodes) {
  const Root *root = &builder->forest->roots->cells[leaf->root];
  if (!root->facet_count) return;
  const Patch patch = patch_of_leaf(builder, leaf);
  for (int f = 0; f < leaf->element->facet_count; f++) {
    const unsigned lies_on = forest_root_facets(builder->forest, leaf, &patch, f);
    for (const RootFacet *facet = root->facets; facet < root->facets + root->facet_count; facet++) {
      if (!facet->is_listed || !(lies_on >> facet->facet & 1)) continue;
      int nodes[MAX_FACET_NODES];
      const Element *element = element_facet(leaf->element, f, cell_nodes, nodes);
      mesh_add_facet(builder->leaves->mesh, facet->boundary, element, nodes);
    }
  }
}

// A collapsed cell has a node at several places, and that must not hang on itself.
static bool is_among_masters(const Mesh *mesh, const HangingNode *hanging) {
  for (int t = 0; t < hanging->term_count; t++)
    if (mesh->partner[hanging->masters[t]] == hanging->node) return true;
  return false;
}

// The map of a warped pyramid is no polynomial, so inside it the facets of leaves only come near their images. A node
// that hangs there must lie on the facet, or the mesh would have a gap.
static void move_onto_facet(const Builder *builder, const HangingNode *hanging) {
  const Roots *roots = builder->forest->roots;
  const NodeSite *site = &builder->leaves->sites[hanging->node];
  const bool is_warped_pyramid =
      roots->mesh->cells[site->root].element->figure == PYRAMID && !roots->cells[site->root].is_affine;
  if (!is_warped_pyramid || roots_facets_at(roots, site->root, site->point)) return;
  double(*coordinates)[3] = builder->leaves->mesh->coordinates;
  for (int j = 0; j < 3; j++) {
    double sum = 0;
    for (int t = 0; t < hanging->term_count; t++) sum += hanging->weights[t] * coordinates[hanging->masters[t]][j];
    coordinates[hanging->node][j] = sum;
  }
}

static void add_hanging_nodes(const Builder *builder, const TreeCell *leaf, const int *cell_nodes, bool *hangs) {
  Mesh *mesh = builder->leaves->mesh;
  const Subdivision *subdivision = forest_subdivision(builder->forest, leaf);
  const Patch patch = patch_of_leaf(builder, leaf);
  for (const SurfaceNode *site = subdivision->surface; site < subdivision->surface + subdivision->surface_count;
       site++) {
    if (site->own_node >= 0) continue;
    int point[3];
    patch_apply(&patch, site->at, 2 * subdivision->parts, point);
    const int node = key_table_find(&builder->partner_at, roots_keys(builder->forest->roots, leaf->root, point).shared);
    if (node == KEY_ABSENT || hangs[node]) continue;
    HangingNode hanging = {.node = node, .term_count = site->term_count};
    for (int t = 0; t < site->term_count; t++) {
      hanging.masters[t] = cell_nodes[site->nodes[t]];
      hanging.weights[t] = site->weights[t];
    }
    if (is_among_masters(mesh, &hanging)) continue;
    hangs[node] = true;
    move_onto_facet(builder, &hanging);
    APPEND(mesh->arena, mesh->hanging, mesh->hanging_count, hanging);
  }
}

static void add_cells(Arena *scratch, const Builder *builder) {
  const Forest *forest = builder->forest;
  bool *hangs = NEW(scratch, bool, builder->node_count);
  int deepest = 0;
  for (int c = 0; c < forest->count; c++)
    if (forest->cells[c].level > deepest) deepest = forest->cells[c].level;
  for (int c = 0; c < forest->leaf_count; c++) {
    const TreeCell *leaf = &forest->cells[builder->leaves->tree_cell[c]];
    const int *nodes = builder->cell_nodes[c];
    mesh_add_cell(builder->leaves->mesh, leaf->element, nodes, forest->roots->mesh->cells[leaf->root].region);
    add_facets(builder, leaf, nodes);
    if (leaf->level < deepest) add_hanging_nodes(builder, leaf, nodes, hangs);
  }
}

Leaves *leaves_create(Arena *arena, const Forest *forest) {
  const Mesh *coarse = forest->roots->mesh;
  const size_t likely_nodes = (size_t)((double)coarse->node_count / coarse->cell_count * forest->leaf_count);
  Leaves *leaves = NEW(arena, Leaves, 1);
  *leaves = (Leaves){.forest = forest,
                     .tree_cell = NEW(arena, int, forest->leaf_count),
                     .mesh_cell = NEW(arena, int, forest->count),
                     .node_at = key_table_create(arena, likely_nodes)};
  Arena *scratch = arena_create();
  Builder builder = {.arena = arena,
                     .leaves = leaves,
                     .forest = forest,
                     .partner_at = key_table_create(scratch, likely_nodes),
                     .cell_nodes = arena_allocate(scratch, (size_t)forest->leaf_count, sizeof *builder.cell_nodes)};
  number_root_nodes(scratch, &builder);
  number_leaves(scratch, &builder);
  leaves->mesh = create_mesh(&builder);
  add_cells(scratch, &builder);
  arena_destroy(scratch);
  mesh_finish(leaves->mesh);
  // The box stays that of the roots, although a curved side may reach a little farther between their nodes.
  memcpy(leaves->mesh->lower, coarse->lower, sizeof coarse->lower);
  memcpy(leaves->mesh->upper, coarse->upper, sizeof coarse->upper);
  return leaves;
}

Interpolation leaves_interpolation(Arena *arena, const Leaves *from, const Leaves *to) {
  Interpolation interpolation = interpolation_create(arena, to->mesh->node_count);
  for (int n = 0; n < to->mesh->node_count; n++) {
    const NodeSite *site = &to->sites[n];
    const bool is_root_node = n < to->forest->roots->mesh->node_count;
    const int same = is_root_node ? n : key_table_find(&from->node_at, site->key);
    if (same != KEY_ABSENT) {
      interpolation_add_copy(&interpolation, same);
      continue;
    }
    double reference[3];
    ShapeValues shape;
    const Cell *cell =
        &from->mesh->cells[from->mesh_cell[forest_locate(from->forest, site->root, site->point, reference)]];
    element_shape(cell->element, reference, shape);
    interpolation_add_point(&interpolation, cell, shape);
  }
  return interpolation;
}
