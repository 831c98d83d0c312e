// Forests on every kind of element. The checks know nothing of keys and lattices: they find the neighbours of a leaf by
// their positions.
#include "meshes/leaves.h"
#include "meshes/repair.h"
#include "meshes/vector.h"
#include "support/random.h"
#include "tests/unit/testing.h"

#include <string.h>

// Of a larger mesh, only about so many leaves are compared with their neighbours.
enum { SAMPLED_LEAVES = 120 };

typedef enum { STRAIGHT, CURVED, COLLAPSED } Distortion;

// A block of unit bricks, each cut into cells whose corners are numbered at random. The first layer along x is a region
// of its own.
typedef struct {
  ElementKind kinds[3]; // of the layers along x, in turn
  int bricks[3];
  Distortion distortion;
  int periodic_axes; // so many, from x on
  int first_parts;
} Block;

typedef struct {
  const Block *block;
  Mesh *mesh;
  uint64_t draws;
} Maker;

// Curved sides stay congruent with the opposite ones. A collapsed block is a quarter of a cylinder about x = 0.
static void distort(const Block *block, int dimension, double x[3]) {
  const double old[3] = {x[0], x[1], x[2]};
  if (block->distortion == COLLAPSED) {
    x[0] = old[0] * cos(M_PI / 2 * old[1] / block->bricks[1]);
    x[1] = old[0] * sin(M_PI / 2 * old[1] / block->bricks[1]);
  }
  if (block->distortion != CURVED) return;
  double phase = 0;
  for (int i = 0; i < (dimension == 2 ? 2 : 3); i++) phase += 2 * M_PI * old[i] / block->bricks[i];
  for (int i = 0; i < dimension; i++) x[i] += 0.015 * sin(phase + 1 + i);
}

static int node_at(Maker *maker, double x[3]) {
  Mesh *mesh = maker->mesh;
  if (maker->block->distortion == COLLAPSED) distort(maker->block, mesh->dimension, x);
  for (int n = 0; n < mesh->node_count; n++)
    if (vector_distance(mesh->coordinates[n], x) < 1e-9) return n;
  memcpy(mesh->coordinates[mesh->node_count], x, sizeof *mesh->coordinates);
  return mesh->node_count++;
}

// An affine map from a reference cell.
typedef struct {
  double origin[3], axes[3][3];
} Frame;

static void frame_apply(const Frame *frame, const double at[3], double x[3]) {
  for (int j = 0; j < 3; j++)
    x[j] = frame->origin[j] + at[0] * frame->axes[0][j] + at[1] * frame->axes[1][j] + at[2] * frame->axes[2][j];
}

static bool is_upright(const Frame *frame, int dimension) {
  double normal[3];
  vector_cross(frame->axes[0], frame->axes[1], normal);
  return (dimension == 2 ? normal[2] : vector_dot(normal, frame->axes[2])) > 0;
}

static bool has_corners(const Frame *frame, const Element *corners, double wanted[][3]) {
  int found = 0;
  for (int a = 0; a < corners->node_count; a++) {
    double x[3];
    frame_apply(frame, corners->node[a], x);
    for (int b = 0; b < corners->node_count; b++) found += vector_distance(x, wanted[b]) == 0;
  }
  return found == corners->node_count;
}

// Draws maps between corners until one is right-handed and gives the same cell.
static Frame shuffle(Maker *maker, const Element *corners, const Frame *given) {
  double wanted[MAX_NODES][3];
  for (int a = 0; a < corners->node_count; a++) frame_apply(given, corners->node[a], wanted[a]);
  for (;;) {
    Frame frame = {0};
    memcpy(frame.origin, wanted[random_mix(7, maker->draws++) % (uint64_t)corners->node_count], sizeof frame.origin);
    for (int i = 0; i < corners->dimension; i++)
      vector_subtract(wanted[random_mix(7, maker->draws++) % (uint64_t)corners->node_count], frame.origin,
                      frame.axes[i]);
    if (is_upright(&frame, corners->dimension) && has_corners(&frame, corners, wanted)) return frame;
  }
}

static void add_cell(Maker *maker, const Element *element, const int brick[3], Frame given) {
  for (int j = 0; j < 3; j++) given.origin[j] += brick[j];
  const Frame frame = shuffle(maker, element_of_corners(element), &given);
  int nodes[MAX_NODES];
  for (int a = 0; a < element->node_count; a++) {
    double x[3];
    frame_apply(&frame, element->node[a], x);
    nodes[a] = node_at(maker, x);
  }
  mesh_add_cell(maker->mesh, element, nodes, brick[0] > 0);
}

static void add_simplices_or_prisms(Maker *maker, const Element *element, const int brick[3]) {
  const int dimension = element->figure == PRISM ? 2 : element->dimension;
  for (int walk = 0; walk < walk_count(dimension); walk++) {
    Frame frame = {.axes[2][2] = element->figure == PRISM};
    for (int step = 0; step < dimension; step++)
      for (int i = step; i < dimension; i++) frame.axes[i][walk_axis(walk, step)] = 1;
    add_cell(maker, element, brick, frame);
  }
}

// They meet in the brick's middle. In a mixed block, two tetrahedra stand for the one under the top.
static void add_pyramids(Maker *maker, const Element *element, const int brick[3]) {
  const Block *block = maker->block;
  const bool has_tetrahedra = block->kinds[0] != block->kinds[1] && brick[2] == block->bricks[2] - 1;
  for (int face = 0; face < 6; face++) {
    const int axis = face / 2;
    Frame frame = {0};
    frame.origin[axis] = face % 2;
    frame.axes[0][(axis + 1) % 3] = 1;
    frame.axes[1][(axis + 2) % 3] = 1;
    for (int j = 0; j < 3; j++) frame.axes[2][j] = 0.5 - frame.origin[j];
    if (face < 5 || !has_tetrahedra) {
      add_cell(maker, element, brick, frame);
      continue;
    }
    const Element *tetrahedron = element_of_kind(element->order == 1 ? TETRAHEDRON_4 : TETRAHEDRON_10);
    add_cell(maker, tetrahedron, brick, frame);
    add_cell(maker, tetrahedron, brick, (Frame){{1, 1, 1}, {{-1, 0, 0}, {0, -1, 0}, {-0.5, -0.5, -0.5}}});
  }
}

static void add_brick(Maker *maker, const int brick[3]) {
  const Element *element = element_of_kind(maker->block->kinds[brick[0] % 3]);
  if (element->figure == PYRAMID)
    add_pyramids(maker, element, brick);
  else if (element->is_simplex || element->figure == PRISM)
    add_simplices_or_prisms(maker, element, brick);
  else
    add_cell(maker, element, brick, (Frame){.axes = {{1, 0, 0}, {0, 1, 0}, {0, 0, element->dimension == 3}}});
}

static Roots *make_roots(Arena *arena, const Block *block) {
  const int dimension = element_of_kind(block->kinds[0])->dimension;
  const int *bricks = block->bricks;
  const int count = bricks[0] * bricks[1] * (dimension == 3 ? bricks[2] : 1);
  Mesh *mesh = mesh_create(arena, dimension, count * 6 * MAX_NODES);
  Maker maker = {block, mesh};
  mesh->node_count = 0;
  mesh_add_region(mesh, "first", 0);
  mesh_add_region(mesh, "rest", 0);
  for (int k = 0; k < count; k++)
    add_brick(&maker, (int[3]){k % bricks[0], k / bricks[0] % bricks[1], k / bricks[0] / bricks[1]});
  mesh_finish(mesh);
  mesh_add_box_sides(mesh);
  for (int i = 0; i < block->periodic_axes; i++) {
    int axis = 0;
    succeeds(mesh_make_periodic(mesh, mesh_find_boundary(mesh, box_side_name(dimension, i, 0)),
                                mesh_find_boundary(mesh, box_side_name(dimension, i, 1)), &axis));
  }
  if (block->distortion == CURVED)
    for (int n = 0; n < mesh->node_count; n++) distort(block, dimension, mesh->coordinates[n]);
  mesh_finish(mesh);
  Roots *roots = roots_create(arena, mesh);
  succeeds(roots_check_periodic_sides(roots));
  roots->first_parts = block->first_parts;
  return roots;
}

// Both lie near the origin, and so near all periodic sides and the axis of a collapsed block.
static Demand make_demand(const Roots *roots, int which) {
  const int dimension = roots->mesh->dimension;
  const double points[2][3] = {{0.06, 0.04, 0.07}, {0.93, 0.11, 0.31}};
  const int deepest = dimension == 2 ? 5 : 5 - roots->first_parts;
  Demand demand = {.size = roots_size_at(roots, 0, which && dimension == 3 ? 2 : deepest)};
  for (int j = 0; j < dimension; j++) demand.from[j] = demand.to[j] = points[which][j];
  return demand;
}

static Forest *grow(Arena *arena, const Roots *roots, int which) {
  Forest *forest = forest_create(arena, roots);
  const Demand demand = make_demand(roots, which);
  succeeds(forest_refine(forest, 1, &demand));
  return forest;
}

// The checks

// Of the cells of a region, or of all facets if that is −1.
static double measure(const Mesh *mesh, const Cell *cells, int count, int region) {
  double sum = 0;
  for (int c = 0; c < count; c++)
    if (region < 0 || cells[c].region == region) sum += mesh_cell_volume(mesh, &cells[c]);
  return sum;
}

// Gauss's rule is not exact for the area of a curved facet.
static void check_measures(const Block *block, const Mesh *coarse, const Mesh *fine) {
  for (int r = 0; r < coarse->region_count; r++)
    assert_near(measure(fine, fine->cells, fine->cell_count, r), measure(coarse, coarse->cells, coarse->cell_count, r),
                1e-11);
  assert_int_equal(fine->boundary_count, coarse->boundary_count);
  for (int b = 0; b < coarse->boundary_count; b++)
    assert_near(measure(fine, fine->boundaries[b].facets, fine->boundaries[b].facet_count, -1),
                measure(coarse, coarse->boundaries[b].facets, coarse->boundaries[b].facet_count, -1),
                block->distortion == CURVED ? 1e-4 : 1e-11);
  for (const Cell *cell = fine->cells; cell < fine->cells + fine->cell_count; cell++)
    for (int q = 0; q < cell->element->point_count; q++) assert_true(mesh_map(fine, cell, q).measure > 0);
}

// Random at the free nodes.
static double *make_field(Arena *arena, const Mesh *mesh) {
  double *field = NEW(arena, double, mesh->node_count);
  bool *hangs = NEW(arena, bool, mesh->node_count);
  for (int n = 0; n < mesh->node_count; n++) field[n] = random_signed(3, (uint64_t)n, 0);
  for (int k = 0; k < mesh->hanging_count; k++) hangs[mesh->hanging[k].node] = true;
  for (const HangingNode *node = mesh->hanging; node < mesh->hanging + mesh->hanging_count; node++) {
    assert_int_equal(mesh->partner[node->node], node->node);
    field[node->node] = 0;
    for (int t = 0; t < node->term_count; t++) {
      assert_false(hangs[mesh->partner[node->masters[t]]]);
      field[node->node] += node->weights[t] * field[mesh->partner[node->masters[t]]];
    }
  }
  for (int n = 0; n < mesh->node_count; n++) field[n] = field[mesh->partner[n]];
  return field;
}

static double field_in(const Cell *cell, const double *weights, const double *field) {
  double sum = 0;
  for (int a = 0; a < cell->element->node_count; a++) sum += weights[a] * field[cell->nodes[a]];
  return sum;
}

typedef struct {
  const Block *block;
  const Leaves *leaves;
  const BoxTree *boxes;
  const double *field;
  int *found;
  KeyTable outer_facets; // by label: those on sides that are not periodic
} Probe;

static int level_of(const Leaves *leaves, int cell) { return leaves->forest->cells[leaves->tree_cell[cell]].level; }

// Compares a leaf with all that have one of its points or an image of that, and returns how many they are.
static int compare_at(const Probe *probe, int number, const double x[3], double value, bool is_in_facet) {
  const Mesh *mesh = probe->leaves->mesh;
  int holders = 0;
  for (int image = 0; image < pow(3, probe->block->periodic_axes); image++) {
    double point[3] = {x[0], x[1], x[2]};
    for (int i = 0, rest = image; rest; i++, rest /= 3) point[i] += ((rest + 1) % 3 - 1) * probe->block->bricks[i];
    const Bounds around = bounds_around(point, 0);
    const int count = box_tree_find(probe->boxes, &around, probe->found);
    for (int k = 0; k < count; k++) {
      const Cell *other = &mesh->cells[probe->found[k]];
      ShapeValues shape;
      if (!mesh_cell_holds(mesh, other, point, shape)) continue;
      const bool faces_border = is_in_facet && (image > 0 || other->region != mesh->cells[number].region);
      assert_true(abs(level_of(probe->leaves, probe->found[k]) - level_of(probe->leaves, number)) <= !faces_border);
      assert_near(field_in(other, shape[0], probe->field), value, 1e-8);
      holders++;
    }
  }
  return holders;
}

static void compare_with_neighbours(const Probe *probe, int number) {
  const Mesh *mesh = probe->leaves->mesh;
  const Cell *cell = &mesh->cells[number];
  for (int a = 0; a < element_of_corners(cell->element)->node_count; a++)
    compare_at(probe, number, mesh->coordinates[cell->nodes[a]], probe->field[cell->nodes[a]], false);
  for (int f = 0; f < cell->element->facet_count; f++) {
    int nodes[MAX_FACET_NODES];
    const Cell facet = {.element = element_facet(cell->element, f, cell->nodes, nodes), .nodes = nodes};
    ShapeValues shape;
    element_shape(facet.element, (double[3]){0.29, 0.13 * (mesh->dimension - 2)}, shape);
    const ElementMap map = element_map(facet.element, mesh->dimension, mesh->coordinates, nodes, shape);
    if (map.measure < 1e-12) continue;
    const int holders = compare_at(probe, number, map.position, field_in(&facet, shape[0], probe->field), true);
    const bool is_outer = key_table_find(&probe->outer_facets, mesh_facet_label(&facet)) != KEY_ABSENT;
    if (probe->block->distortion != COLLAPSED) assert_int_equal(holders, is_outer ? 1 : 2);
  }
}

static void check_neighbours(Arena *arena, const Block *block, const Leaves *leaves) {
  const Mesh *mesh = leaves->mesh;
  Bounds *boxes = NEW(arena, Bounds, mesh->cell_count);
  for (int c = 0; c < mesh->cell_count; c++) {
    const double size = roots_size_at(leaves->forest->roots, 0, level_of(leaves, c));
    boxes[c] = bounds_widened(bounds_of_cell(mesh, &mesh->cells[c]), 0.05 * size);
  }
  Probe probe = {block,
                 leaves,
                 box_tree_create(arena, boxes, mesh->cell_count),
                 make_field(arena, mesh),
                 NEW(arena, int, mesh->cell_count),
                 key_table_create(arena, 0)};
  for (int side = 2 * block->periodic_axes; side < 2 * mesh->dimension; side++) {
    const int b = mesh_find_boundary(mesh, box_side_name(mesh->dimension, side / 2, side % 2));
    for (int f = 0; b >= 0 && f < mesh->boundaries[b].facet_count; f++)
      key_table_enter(&probe.outer_facets, mesh_facet_label(&mesh->boundaries[b].facets[f]), 0);
  }
  assert_true(mesh->hanging_count > 0);
  for (int c = 0; c < mesh->cell_count; c++)
    if (random_mix(5, (uint64_t)c) % (uint64_t)mesh->cell_count < SAMPLED_LEAVES) compare_with_neighbours(&probe, c);
}

static double polynomial(const double x[3], int order) {
  const double linear = 0.3 + x[0] - 0.7 * x[1] + 0.4 * x[2];
  return order == 1 ? linear : linear * (0.2 * x[0] + x[1] - 0.9 * x[2]) + x[0];
}

// A cell that is not affine holds only the linear polynomials.
static void check_interpolation(Arena *arena, const Block *block, const Leaves *from, const Leaves *to) {
  const int order = block->distortion == STRAIGHT ? from->mesh->cells->element->order : 1;
  double *given = NEW(arena, double, from->mesh->node_count);
  double *found = NEW(arena, double, to->mesh->node_count);
  for (int n = 0; n < from->mesh->node_count; n++) given[n] = polynomial(from->mesh->coordinates[n], order);
  const Interpolation interpolation = leaves_interpolation(arena, from, to);
  interpolation_apply(&interpolation, 1, given, found);
  for (int n = 0; n < to->mesh->node_count; n++) {
    const Roots *roots = to->forest->roots;
    const int root = to->sites[n].root;
    if (roots->mesh->cells[root].element->figure == PYRAMID && !roots->cells[root].is_affine) continue;
    assert_near(found[n], polynomial(to->mesh->coordinates[n], order), 1e-11);
  }
}

static void assert_same_mesh(Arena *arena, const Forest *first, const Forest *second) {
  const Mesh *a = leaves_create(arena, first)->mesh;
  const Mesh *b = leaves_create(arena, second)->mesh;
  assert_int_equal(a->node_count, b->node_count);
  assert_int_equal(a->cell_count, b->cell_count);
  assert_int_equal(a->hanging_count, b->hanging_count);
  assert_memory_equal(a->coordinates, b->coordinates, (size_t)a->node_count * sizeof *a->coordinates);
  for (int c = 0; c < a->cell_count; c++)
    assert_memory_equal(a->cells[c].nodes, b->cells[c].nodes, (size_t)a->cells[c].element->node_count * sizeof(int));
}

// Two demands in either order, and the stored flags.
static void check_history(Arena *arena, const Forest *const forests[2]) {
  Forest *both[2];
  for (int k = 0; k < 2; k++) {
    const Demand other = make_demand(forests[k]->roots, 1 - k);
    both[k] = forest_copy(arena, forests[k]);
    succeeds(forest_refine(both[k], 1, &other));
  }
  Forest *restored = NULL;
  succeeds(forest_of_flags(arena, both[0]->roots, both[0]->count, forest_flags(arena, both[0]), &restored));
  assert_same_mesh(arena, restored, both[1]);
}

static void check_block(Block block) {
  Arena *arena = arena_create();
  print_message("%s and %s, %d bricks long, distortion %d, %d periodic axes, first cut in %d\n",
                element_of_kind(block.kinds[0])->key, element_of_kind(block.kinds[2])->key, block.bricks[0],
                block.distortion, block.periodic_axes, block.first_parts);
  const Roots *roots = make_roots(arena, &block);
  const Forest *const forests[2] = {grow(arena, roots, 0), grow(arena, roots, 1)};
  const Leaves *leaves = leaves_create(arena, forests[0]);
  const Leaves *others = leaves_create(arena, forests[1]);
  check_measures(&block, roots->mesh, leaves->mesh);
  check_neighbours(arena, &block, leaves);
  check_interpolation(arena, &block, leaves, others);
  check_interpolation(arena, &block, others, leaves);
  check_history(arena, forests);
  arena_destroy(arena);
}

// The tests

static int most_parts(ElementKind kind) { return element_of_kind(kind)->figure == PYRAMID ? 2 : 3; }

static void every_element_straight_and_curved(void **state) {
  (void)state;
  for (ElementKind k = TRIANGLE_3; k < ELEMENT_KIND_COUNT; k++) {
    check_block((Block){{k, k, k}, {2, 2, 1}, STRAIGHT, 0, most_parts(k)});
    check_block((Block){{k, k, k}, {2, 2, 1}, CURVED, 0, 2});
  }
}

static void every_element_between_periodic_sides(void **state) {
  (void)state;
  for (ElementKind k = TRIANGLE_3; k < ELEMENT_KIND_COUNT; k++) {
    const int dimension = element_of_kind(k)->dimension;
    check_block((Block){{k, k, k}, {3, 2, 1}, CURVED, 1 + (int)k % dimension, most_parts(k)});
    check_block((Block){{k, k, k}, {1, 1, 1}, STRAIGHT, dimension, 2});
  }
}

static void mixed_elements(void **state) {
  (void)state;
  const ElementKind mixtures[][3] = {
      {TRIANGLE_3, QUADRILATERAL_4, TRIANGLE_3},      {QUADRILATERAL_8, TRIANGLE_6, TRIANGLE_6},
      {TRIANGLE_6, QUADRILATERAL_9, QUADRILATERAL_9}, {PYRAMID_5, PRISM_6, HEXAHEDRON_8},
      {PRISM_15, HEXAHEDRON_20, PYRAMID_13},          {HEXAHEDRON_27, PYRAMID_14, PRISM_18}};
  for (size_t m = 0; m < sizeof mixtures / sizeof *mixtures; m++)
    check_block((Block){{mixtures[m][0], mixtures[m][1], mixtures[m][2]}, {3, 2, 1}, CURVED, 2, 2});
}

static void collapsed_bricks(void **state) {
  (void)state;
  const ElementKind kinds[] = {QUADRILATERAL_4, QUADRILATERAL_8, QUADRILATERAL_9,
                               HEXAHEDRON_8,    HEXAHEDRON_20,   HEXAHEDRON_27};
  for (size_t k = 0; k < sizeof kinds / sizeof *kinds; k++)
    for (int parts = 2; parts <= 3; parts++)
      check_block((Block){{kinds[k], kinds[k], kinds[k]}, {2, 3, 2}, COLLAPSED, 0, parts});
}

// The six tetrahedra of a cube have no child with an edge above half the cube's diagonal, if they are cut the right
// way.
static void tetrahedra_are_no_longer_than_they_count(void **state) {
  (void)state;
  Arena *arena = arena_create();
  for (int parts = 2; parts <= 3; parts++) {
    const Block block = {{TETRAHEDRON_4, TETRAHEDRON_4, TETRAHEDRON_4}, {2, 2, 1}, STRAIGHT, 0, parts};
    const Leaves *leaves = leaves_create(arena, grow(arena, make_roots(arena, &block), 0));
    const Roots *measured = roots_create(arena, leaves->mesh);
    for (int c = 0; c < leaves->mesh->cell_count; c++)
      assert_false(
          size_exceeds(measured->cells[c].size, sqrt(3) / roots_divisions(leaves->forest->roots, level_of(leaves, c))));
  }
  arena_destroy(arena);
}

static void a_demand_reaches_across_periodic_sides(void **state) {
  (void)state;
  Arena *arena = arena_create();
  const Block block = {{TRIANGLE_3, TRIANGLE_3, TRIANGLE_3}, {3, 3}, STRAIGHT, 2, 2};
  Forest *forest = forest_create(arena, make_roots(arena, &block));
  succeeds(forest_refine(forest, 1, &(Demand){{0.1, 0.1}, {0.1, 0.5}, .radius = 0.6, .size = 0.05}));
  const Leaves *leaves = leaves_create(arena, forest);
  const double images[][3] = {{2.55, 0.51}, {0.11, 2.55}, {2.71, 2.73}};
  for (int k = 0; k < 3; k++) {
    ShapeValues shape;
    assert_true(roots_size_at(forest->roots, 0, level_of(leaves, mesh_locate(leaves->mesh, images[k], shape))) <= 0.05);
  }
  arena_destroy(arena);
}

static void bad_flags_are_refused(void **state) {
  (void)state;
  Arena *arena = arena_create();
  const Block block = {{QUADRILATERAL_4, QUADRILATERAL_4, QUADRILATERAL_4}, {1, 2}, STRAIGHT, 0, 2};
  const Roots *roots = make_roots(arena, &block);
  const char *texts[] = {"100000", // the only good ones
                         "",
                         "10000",
                         "1000000",
                         "200000",
                         "1100001000010000100000", // not balanced
                         "11111111111111111111"};
  for (size_t k = 0; k < sizeof texts / sizeof *texts; k++) {
    unsigned char flags[32];
    const int count = (int)strlen(texts[k]);
    for (int c = 0; c < count; c++) flags[c] = (unsigned char)(texts[k][c] - '0');
    Forest *forest = NULL;
    const Status status = forest_of_flags(arena, roots, count, flags, &forest);
    expect((status == 0) == (k == 0), "the flags \"%s\" give the status %d", texts[k], (int)status);
  }
  arena_destroy(arena);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(every_element_straight_and_curved),
                                     cmocka_unit_test(every_element_between_periodic_sides),
                                     cmocka_unit_test(mixed_elements),
                                     cmocka_unit_test(collapsed_bricks),
                                     cmocka_unit_test(tetrahedra_are_no_longer_than_they_count),
                                     cmocka_unit_test(a_demand_reaches_across_periodic_sides),
                                     cmocka_unit_test(bad_flags_are_refused)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
