// Grows the trees from their roots down, and then balances them.
//
// A cell is cut if a demand for smaller cells reaches its bounding sphere. Each cell hands the demands that reach it on
// to its children, so the work is in proportion to the cells and demands, times the depth.
//
// The balance is that of p4est (Burstedde, Wilcox and Ghattas, 2011) across corners: if a cell is cut, so must be all
// cells of its parent's level that touch it. Such a cell would have a child with a corner in common with it. So each
// cell that is cut leaves a mark at its corners, by their keys, and a leaf is cut if it finds a mark of the next level
// on its surface. That ripples outwards until no leaf finds one. As keys take the place of neighbours, this works
// alike for all figures, however the roots are joined.
//
// In the same way, a cell that is cut marks its facets on boundaries and between regions, and the leaf that faces it
// there is cut too. So a boundary has the same facets from both sides, and the coarser cells of a dielectric do not
// hold back a wall that ends on them.
#include "meshes/forest.h"

#include "meshes/vector.h"
#include "support/key_table.h"
#include "support/random.h"

// So many leaves would give a mesh more nodes than it may have, with the eight that each 27-node cell adds.
enum { MAX_LEAVES = MAX_MESH_NODES / 8 };

Forest *forest_create(Arena *arena, const Roots *roots) {
  const Mesh *mesh = roots->mesh;
  Forest *forest = NEW(arena, Forest, 1);
  *forest = (Forest){.arena = arena, .roots = roots, .leaf_count = mesh->cell_count};
  for (int c = 0; c < mesh->cell_count; c++) {
    TreeCell root = {.element = mesh->cells[c].element, .root = c};
    for (int i = 0; i < mesh->dimension; i++) root.patch.axes[i][i] = LATTICE;
    APPEND(arena, forest->cells, forest->count, root);
  }
  return forest;
}

Forest *forest_copy(Arena *arena, const Forest *forest) {
  Forest *copy = NEW(arena, Forest, 1);
  *copy = (Forest){.arena = arena, .roots = forest->roots, .leaf_count = forest->leaf_count};
  for (int c = 0; c < forest->count; c++) APPEND(arena, copy->cells, copy->count, forest->cells[c]);
  return copy;
}

// The array of cells may move.
static void cut_leaf(Forest *forest, int number) {
  const TreeCell parent = forest->cells[number];
  const Subdivision *subdivision = forest_subdivision(forest, &parent);
  forest->cells[number].first_child = forest->count;
  forest->cells[number].child_count = subdivision->child_count;
  forest->leaf_count += subdivision->child_count - 1;
  for (const Child *child = subdivision->children; child < subdivision->children + subdivision->child_count; child++) {
    const TreeCell cell = {.element = child->element,
                           .patch = patch_of_child(&parent.patch, child, subdivision->parts),
                           .root = parent.root,
                           .level = parent.level + 1};
    APPEND(forest->arena, forest->cells, forest->count, cell);
  }
}

unsigned forest_root_facets(const Forest *forest, const TreeCell *cell, const Patch *patch, int facet) {
  const ElementFacet *side = &cell->element->facets[facet];
  unsigned facets = ~0U;
  for (int a = 0; facets && a < element_of_corners(element_of_kind(side->kind))->node_count; a++) {
    int point[3];
    patch_place_node(patch, cell->element, side->node[a], point);
    facets &= roots_facets_at(forest->roots, cell->root, point);
  }
  return facets;
}

// The demands

typedef struct {
  double centre[3], radius;
} Sphere;

static Sphere bounding_sphere(const Roots *roots, const TreeCell *cell) {
  const int count = element_of_corners(cell->element)->node_count;
  double corners[MAX_NODES][3];
  Sphere sphere = {0};
  for (int a = 0; a < count; a++) {
    int point[3];
    patch_place_node(&cell->patch, cell->element, a, point);
    roots_position(roots, cell->root, point, corners[a]);
    for (int j = 0; j < 3; j++) sphere.centre[j] += corners[a][j] / count;
  }
  for (int a = 0; a < count; a++) sphere.radius = fmax(sphere.radius, vector_distance(sphere.centre, corners[a]));
  return sphere;
}

static bool reaches(const Demand *demand, const Sphere *sphere) {
  double line[3];
  double offset[3];
  vector_subtract(demand->to, demand->from, line);
  vector_subtract(sphere->centre, demand->from, offset);
  const double along = vector_dot(offset, line);
  const double squared_length = vector_dot(line, line);
  if (along > 0) {
    const double share = along < squared_length ? along / squared_length : 1;
    for (int j = 0; j < 3; j++) offset[j] -= share * line[j];
  }
  const double reach = demand->radius + sphere->radius;
  return vector_dot(offset, offset) < reach * reach;
}

// Reorders the list, with the demands that make the cell be cut first.
static void meet_demands(Forest *forest, int number, int count, const Demand **list) {
  const TreeCell cell = forest->cells[number];
  const double size = roots_size_at(forest->roots, cell.root, cell.level);
  int finer = 0;
  while (finer < count && !size_exceeds(size, list[finer]->size)) finer++;
  if (finer == count || cell.level == MAX_LEVEL || forest->leaf_count > MAX_LEAVES) return;

  const Sphere sphere = bounding_sphere(forest->roots, &cell);
  int kept = 0;
  for (int k = finer; k < count; k++) {
    const Demand *demand = list[k];
    if (!size_exceeds(size, demand->size) || !reaches(demand, &sphere)) continue;
    list[k] = list[kept];
    list[kept] = demand;
    kept++;
  }
  if (!kept) return;
  if (!cell.child_count) cut_leaf(forest, number);
  for (int k = 0; k < forest->cells[number].child_count; k++)
    meet_demands(forest, forest->cells[number].first_child + k, kept, list);
}

typedef struct {
  int count;
  const Demand **demands;
} DemandList;

typedef struct {
  Arena *scratch;
  const Roots *roots;
  DemandList *of_root;
  int *found; // room for all roots
} Dealer;

static Bounds bounds_of_demand(const Demand *demand) {
  Bounds bounds = bounds_around(demand->from, 0);
  bounds_include(&bounds, demand->to);
  return bounds_widened(bounds, demand->radius);
}

// Hands a demand to the roots that it may reach, and with it its periodic images along the axes from `axis` on.
static void deal_demand(const Dealer *dealer, const Demand *demand, int axis) {
  const Mesh *mesh = dealer->roots->mesh;
  const Bounds bounds = bounds_of_demand(demand);
  const int count = box_tree_find(dealer->roots->boxes, &bounds, dealer->found);
  for (int k = 0; k < count; k++) {
    DemandList *list = &dealer->of_root[dealer->found[k]];
    APPEND(dealer->scratch, list->demands, list->count, demand);
  }
  for (int i = axis; i < mesh->dimension; i++)
    for (int sign = -1; sign <= 1; sign += 2) {
      const double shift = sign * dealer->roots->period[i];
      if (shift == 0 || bounds.lower[i] + shift > mesh->upper[i] || bounds.upper[i] + shift < mesh->lower[i]) continue;
      Demand *image = NEW(dealer->scratch, Demand, 1);
      *image = *demand;
      image->from[i] += shift;
      image->to[i] += shift;
      deal_demand(dealer, image, i + 1);
    }
}

// The balance

static uint64_t mark_of_point(const Forest *forest, int root, const int point[3], int level) {
  return random_mix(roots_keys(forest->roots, root, point).shared, (uint64_t)level);
}

// Sets a mark for each facet of a cell that lies on a boundary or between two regions, and returns their number.
static int find_facet_marks(const Forest *forest, const TreeCell *cell, uint64_t marks[MAX_FACETS]) {
  const unsigned borders = forest->roots->cells[cell->root].border_facets;
  int count = 0;
  if (!borders) return 0;
  for (int f = 0; f < cell->element->facet_count; f++) {
    if (!(forest_root_facets(forest, cell, &cell->patch, f) & borders)) continue;
    const ElementFacet *facet = &cell->element->facets[f];
    marks[count] = 0;
    for (int a = 0; a < element_of_corners(element_of_kind(facet->kind))->node_count; a++) {
      int point[3];
      patch_place_node(&cell->patch, cell->element, facet->node[a], point);
      marks[count] += random_mix(mark_of_point(forest, cell->root, point, cell->level), 0);
    }
    count++;
  }
  return count;
}

static void leave_marks(const Forest *forest, const TreeCell *cell, KeyTable *marks) {
  uint64_t of_facets[MAX_FACETS];
  const int count = find_facet_marks(forest, cell, of_facets);
  for (int k = 0; k < count; k++) key_table_enter(marks, of_facets[k], 0);
  if (cell->level == 0) return;
  for (int a = 0; a < element_of_corners(cell->element)->node_count; a++) {
    int point[3];
    patch_place_node(&cell->patch, cell->element, a, point);
    key_table_enter(marks, mark_of_point(forest, cell->root, point, cell->level), 0);
  }
}

// `deepest` is the highest level of a cell that is cut.
static bool finds_mark(const Forest *forest, const TreeCell *leaf, const KeyTable *marks, int deepest) {
  uint64_t of_facets[MAX_FACETS];
  if (leaf->level > deepest) return false;
  const int count = find_facet_marks(forest, leaf, of_facets);
  for (int k = 0; k < count; k++)
    if (key_table_find(marks, of_facets[k]) != KEY_ABSENT) return true;
  if (leaf->level == deepest) return false;
  const Subdivision *subdivision = forest_subdivision(forest, leaf);
  for (const SurfaceNode *node = subdivision->surface; node < subdivision->surface + subdivision->surface_count;
       node++) {
    if (!node->is_corner) continue;
    int point[3];
    patch_apply(&leaf->patch, node->at, 2 * subdivision->parts, point);
    if (key_table_find(marks, mark_of_point(forest, leaf->root, point, leaf->level + 1)) != KEY_ABSENT) return true;
  }
  return false;
}

static void balance(Forest *forest) {
  Arena *scratch = arena_create();
  KeyTable marks = key_table_create(scratch, (size_t)forest->count);
  int deepest = -1;
  for (const TreeCell *cell = forest->cells; cell < forest->cells + forest->count; cell++) {
    if (!cell->child_count) continue;
    leave_marks(forest, cell, &marks);
    if (cell->level > deepest) deepest = cell->level;
  }
  int count_before = 0;
  while (forest->count > count_before) {
    count_before = forest->count;
    for (int c = 0; c < forest->count; c++) {
      if (forest->cells[c].child_count || !finds_mark(forest, &forest->cells[c], &marks, deepest)) continue;
      leave_marks(forest, &forest->cells[c], &marks);
      cut_leaf(forest, c);
    }
  }
  arena_destroy(scratch);
}

static Status refine(Arena *scratch, Forest *forest, int count, const Demand *demands) {
  const int root_count = forest->roots->mesh->cell_count;
  const Dealer dealer = {.scratch = scratch,
                         .roots = forest->roots,
                         .of_root = NEW(scratch, DemandList, root_count),
                         .found = NEW(scratch, int, root_count)};
  for (int k = 0; k < count; k++) deal_demand(&dealer, &demands[k], 0);
  for (int k = 0; k < forest->roots->standing_count; k++) deal_demand(&dealer, &forest->roots->standing[k], 0);
  for (int r = 0; r < root_count; r++) meet_demands(forest, r, dealer.of_root[r].count, dealer.of_root[r].demands);
  if (forest->leaf_count <= MAX_LEAVES) balance(forest);
  REQUIRE(forest->leaf_count <= MAX_LEAVES, BAD_INPUT, "the refined mesh would have more than %d cells", MAX_LEAVES);
  return 0;
}

Status forest_refine(Forest *forest, int count, const Demand *demands) {
  WITH_SCRATCH(refine(scratch, forest, count, demands));
}

// Walking and storing

// Returns the end of what it has listed.
static int *list_tree(const Forest *forest, int number, int *list) {
  const TreeCell *cell = &forest->cells[number];
  *list = number;
  list++;
  for (int k = 0; k < cell->child_count; k++) list = list_tree(forest, cell->first_child + k, list);
  return list;
}

int *forest_walk(Arena *arena, const Forest *forest) {
  int *order = NEW(arena, int, forest->count);
  int *end = order;
  for (int r = 0; r < forest->roots->mesh->cell_count; r++) end = list_tree(forest, r, end);
  return order;
}

unsigned char *forest_flags(Arena *arena, const Forest *forest) {
  const int *order = forest_walk(arena, forest);
  unsigned char *flags = NEW(arena, unsigned char, forest->count);
  for (int k = 0; k < forest->count; k++) flags[k] = forest->cells[order[k]].child_count > 0;
  return flags;
}

// Reads the flags from `next` on. False if they end too soon, go too deep, or are neither 0 nor 1.
static bool grow_tree(Forest *forest, int number, const unsigned char **next, const unsigned char *end) {
  if (*next == end || **next > 1) return false;
  const bool is_cut = **next;
  *next += 1;
  if (!is_cut) return true;
  if (forest->cells[number].level == MAX_LEVEL) return false;
  cut_leaf(forest, number);
  for (int k = 0; k < forest->cells[number].child_count; k++)
    if (!grow_tree(forest, forest->cells[number].first_child + k, next, end)) return false;
  return true;
}

Status forest_of_flags(Arena *arena, const Roots *roots, int count, const unsigned char *flags, Forest **result) {
  Forest *forest = forest_create(arena, roots);
  const unsigned char *next = flags;
  bool fits = true;
  *result = forest;
  for (int r = 0; fits && r < roots->mesh->cell_count; r++) fits = grow_tree(forest, r, &next, flags + count);
  if (fits) balance(forest); // which adds cells unless it is balanced
  REQUIRE(fits && next == flags + count && forest->count == count, IO_FAILED,
          "the stored refinement does not fit the mesh");
  return 0;
}

int forest_locate(const Forest *forest, int root, const int point[3], double reference[3]) {
  const int dimension = forest->roots->mesh->dimension;
  const double half_a_unit = 0.5 / LATTICE;
  const TreeCell *cell = &forest->cells[root];
  while (cell->child_count) {
    const TreeCell *last = &forest->cells[cell->first_child + cell->child_count - 1];
    for (cell = &forest->cells[cell->first_child]; cell < last; cell++) {
      patch_invert(&cell->patch, dimension, point, reference);
      if (element_contains(cell->element, reference, half_a_unit)) break;
    }
  }
  const Patch patch = patch_turned_right(&cell->patch, dimension);
  patch_invert(&patch, dimension, point, reference);
  return (int)(cell - forest->cells);
}
