// The coarsest balanced forest that holds given cells is unique, so ours must be p4est's, leaf for leaf. Both refine a
// block of unit bricks towards the same points. Ours has no boundaries here, across which it would make levels equal.
#include "meshes/built_in.h"
#include "meshes/leaves.h"
#include "meshes/vector.h"
#include "support/random.h"
#include "tests/unit/testing.h"

#ifdef HAS_P4EST

#include <p4est_extended.h>
#include <p8est_extended.h>

enum { POINT_COUNT = 3, TRIALS = 3 };

typedef struct {
  int dimension, bricks[3];
  unsigned periodic_axes; // as bits
  Demand points[POINT_COUNT];
  const Forest *ours;
} Trial;

// One of p4est's cells.
typedef struct {
  double corner[3];
  int level;
} Cube;

// The rule of forest.c: a point reaches the cells of its root whose bounding spheres hold it.
static bool is_too_coarse(const Trial *trial, Cube cube) {
  const double size = ldexp(1, -cube.level);
  for (const Demand *point = trial->points; point < trial->points + POINT_COUNT; point++) {
    double centre[3] = {0};
    bool shares_root = true;
    for (int i = 0; i < trial->dimension; i++) {
      centre[i] = cube.corner[i] + size / 2;
      if (floor(centre[i]) != floor(point->from[i])) shares_root = false;
    }
    if (shares_root && size > point->size && vector_distance(centre, point->from) < size * sqrt(trial->dimension) / 2)
      return true;
  }
  return false;
}

// The box numbers its cells with x running fastest.
static void assert_is_our_leaf(const Trial *trial, Cube cube) {
  int root = 0;
  int point[3] = {0};
  for (int i = trial->dimension - 1; i >= 0; i--) {
    root = root * trial->bricks[i] + (int)cube.corner[i];
    point[i] = (int)((fmod(cube.corner[i], 1) + ldexp(0.5, -cube.level)) * LATTICE);
  }
  double reference[3];
  assert_int_equal(trial->ours->cells[forest_locate(trial->ours, root, point, reference)].level, cube.level);
}

static Cube cube_of_quadrant(const p4est_t *forest, p4est_topidx_t tree, const p4est_quadrant_t *quadrant) {
  Cube cube = {.level = (unsigned char)quadrant->level};
  p4est_qcoord_to_vertex(forest->connectivity, tree, quadrant->x, quadrant->y, cube.corner);
  return cube;
}

static Cube cube_of_octant(const p8est_t *forest, p4est_topidx_t tree, const p8est_quadrant_t *octant) {
  Cube cube = {.level = (unsigned char)octant->level};
  p8est_qcoord_to_vertex(forest->connectivity, tree, octant->x, octant->y, octant->z, cube.corner);
  return cube;
}

// Callbacks that tell p4est whether to refine. The last two only serve to visit all leaves.

static int cut_quadrant(p4est_t *forest, p4est_topidx_t tree, p4est_quadrant_t *quadrant) {
  return is_too_coarse(forest->user_pointer, cube_of_quadrant(forest, tree, quadrant));
}

static int cut_octant(p8est_t *forest, p4est_topidx_t tree, p8est_quadrant_t *octant) {
  return is_too_coarse(forest->user_pointer, cube_of_octant(forest, tree, octant));
}

static int compare_quadrant(p4est_t *forest, p4est_topidx_t tree, p4est_quadrant_t *quadrant) {
  assert_is_our_leaf(forest->user_pointer, cube_of_quadrant(forest, tree, quadrant));
  return 0;
}

static int compare_octant(p8est_t *forest, p4est_topidx_t tree, p8est_quadrant_t *octant) {
  assert_is_our_leaf(forest->user_pointer, cube_of_octant(forest, tree, octant));
  return 0;
}

static int is_periodic(const Trial *trial, int axis) { return (int)(trial->periodic_axes >> axis & 1); }

static void compare_in_2d(Trial *trial) {
  p4est_connectivity_t *block =
      p4est_connectivity_new_brick(trial->bricks[0], trial->bricks[1], is_periodic(trial, 0), is_periodic(trial, 1));
  p4est_t *forest = p4est_new(sc_MPI_COMM_SELF, block, 0, NULL, trial);
  p4est_refine(forest, 1, cut_quadrant, NULL);
  p4est_balance(forest, P4EST_CONNECT_FULL, NULL);
  assert_int_equal(forest->global_num_quadrants, trial->ours->leaf_count);
  p4est_refine(forest, 0, compare_quadrant, NULL);
  p4est_destroy(forest);
  p4est_connectivity_destroy(block);
}

static void compare_in_3d(Trial *trial) {
  p8est_connectivity_t *block =
      p8est_connectivity_new_brick(trial->bricks[0], trial->bricks[1], trial->bricks[2], is_periodic(trial, 0),
                                   is_periodic(trial, 1), is_periodic(trial, 2));
  p8est_t *forest = p8est_new(sc_MPI_COMM_SELF, block, 0, NULL, trial);
  p8est_refine(forest, 1, cut_octant, NULL);
  p8est_balance(forest, P8EST_CONNECT_FULL, NULL);
  assert_int_equal(forest->global_num_quadrants, trial->ours->leaf_count);
  p8est_refine(forest, 0, compare_octant, NULL);
  p8est_destroy(forest);
  p8est_connectivity_destroy(block);
}

static Forest *grow_ours(Arena *arena, const Trial *trial) {
  const int dimension = trial->dimension;
  BoxShape shape = {.element = element_of_kind(dimension == 2 ? QUADRILATERAL_4 : HEXAHEDRON_8), .grading = {1, 1, 1}};
  for (int i = 0; i < dimension; i++) {
    shape.size[i] = trial->bricks[i];
    shape.elements[i] = trial->bricks[i];
  }
  Mesh *mesh = NULL;
  succeeds(mesh_create_box(arena, &shape, &mesh));
  for (int i = 0; i < dimension; i++) {
    int axis = 0;
    if (is_periodic(trial, i))
      succeeds(mesh_make_periodic(mesh, mesh_find_boundary(mesh, box_side_name(dimension, i, 0)),
                                  mesh_find_boundary(mesh, box_side_name(dimension, i, 1)), &axis));
  }
  mesh->boundary_count = 0;
  Forest *forest = forest_create(arena, roots_create(arena, mesh));
  succeeds(forest_refine(forest, POINT_COUNT, trial->points));
  return forest;
}

// The first point lies near a corner of the block.
static void compare(Trial trial, uint64_t seed) {
  Arena *arena = arena_create();
  for (int k = 0; k < POINT_COUNT; k++) {
    Demand *point = &trial.points[k];
    point->size = ldexp(1, k - 7);
    for (int i = 0; i < trial.dimension; i++) {
      point->from[i] = (k ? trial.bricks[i] : 0.1) * (1 + random_signed(seed, (uint64_t)k, (uint64_t)i)) / 2;
      point->to[i] = point->from[i];
    }
  }
  trial.ours = grow_ours(arena, &trial);
  if (trial.dimension == 2)
    compare_in_2d(&trial);
  else
    compare_in_3d(&trial);
  arena_destroy(arena);
}

static void balance_is_that_of_p4est(void **state) {
  (void)state;
  assert_int_equal(sc_MPI_Init(NULL, NULL), sc_MPI_SUCCESS);
  sc_init(sc_MPI_COMM_SELF, 0, 0, NULL, SC_LP_ERROR);
  p4est_init(NULL, SC_LP_ERROR);
  for (int dimension = 2; dimension <= 3; dimension++)
    for (unsigned axes = 0; axes < 1U << dimension; axes++)
      for (int k = 0; k < TRIALS; k++)
        compare((Trial){dimension, {1 + k, 1 + 2 * k % 3, 1 + k / 2}, axes}, axes * TRIALS + (unsigned)k);
  sc_finalize();
  assert_int_equal(sc_MPI_Finalize(), sc_MPI_SUCCESS);
}

#else

static void balance_is_that_of_p4est(void **state) {
  (void)state;
  print_message("p4est was not found; Debian has it as libp4est-dev\n");
  skip();
}

#endif

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(balance_is_that_of_p4est)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
