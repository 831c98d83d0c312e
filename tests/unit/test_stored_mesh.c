// A checkpoint alone gives back its mesh and its state: with grains, periodic sides and hanging nodes.
#include "solver/cli/runtime.h"
#include "solver/model/body.h"
#include "solver/store/checkpoint.h"
#include "support/json.h"
#include "support/parallel.h"
#include "tests/unit/testing.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const char CASE[] = "mesh = { shape = \"box\"; size = (8e-9, 8e-9); elements = [4, 4]; adapt = true; };"
                           "regions = { film = { material = \"BaTiO3-SuLandis\"; grains = { count = 3; }; }; };"
                           "periodic = { from = \"left\"; to = \"right\"; }; electrodes = (\"bottom\", \"top\");"
                           "initial = { polarization = (\"1e7 * y\", 0.2); }; stages = { duration = 1; step = 1; };";

// Around a point on a periodic side.
static Discretization *refine(Arena *arena, const Discretization *coarse) {
  Forest *forest = coarse->leaves ? forest_copy(arena, coarse->leaves->forest) : NULL;
  const Demand demand = {.from = {0, 3e-9}, .to = {0, 3e-9}, .size = 0.3e-9};
  Discretization *fine = NULL;
  if (forest) succeeds(forest_refine(forest, 1, &demand));
  succeeds(discretization_refine(arena, coarse, forest, &fine));
  return fine;
}

static void assert_same_mesh(const Mesh *mesh, const Mesh *copy) {
  assert_int_equal(copy->node_count, mesh->node_count);
  assert_memory_equal(copy->coordinates, mesh->coordinates, (size_t)mesh->node_count * sizeof *mesh->coordinates);
  assert_memory_equal(copy->partner, mesh->partner, (size_t)mesh->node_count * sizeof *mesh->partner);
  assert_int_equal(copy->region_count, mesh->region_count);
  assert_int_equal(copy->cell_count, mesh->cell_count);
  for (int c = 0; c < mesh->cell_count; c++)
    assert_memory_equal(copy->cells[c].nodes, mesh->cells[c].nodes, 9 * sizeof(int));
  for (int b = 0; b < mesh->boundary_count; b++) {
    const Boundary *boundary = &mesh->boundaries[b];
    assert_string_equal(copy->boundaries[b].name, boundary->name);
    assert_int_equal(copy->boundaries[b].facet_count, boundary->facet_count);
    assert_memory_equal(copy->boundaries[b].nodes, boundary->nodes, (size_t)boundary->node_count * sizeof(int));
  }
  assert_true(mesh->hanging_count > 0);
  assert_int_equal(copy->hanging_count, mesh->hanging_count);
  for (int k = 0; k < mesh->hanging_count; k++) {
    assert_int_equal(copy->hanging[k].node, mesh->hanging[k].node);
    assert_memory_equal(copy->hanging[k].masters, mesh->hanging[k].masters, sizeof mesh->hanging[k].masters);
    assert_memory_equal(copy->hanging[k].weights, mesh->hanging[k].weights, sizeof mesh->hanging[k].weights);
  }
}

static void a_checkpoint_holds_its_mesh(void **unused) {
  (void)unused;
  Arena *arena = arena_create();
  Discretization *coarse = NULL;
  succeeds(discretization_of_case(arena, MPI_COMM_WORLD, case_from_text(arena, CASE), &coarse));
  const Problem *problem = coarse->problem;
  const Discretization *fine = refine(arena, coarse);
  State state = state_create(arena, fine);
  const char *path = arena_format(arena, "stored-mesh-%d.h5", (int)getpid());
  succeeds(parallel_share_text(arena, problem->comm, &path));
  succeeds(state_set_initial(fine, &state));
  succeeds(checkpoint_write(fine, &state, json_in_arena(arena, json_object()), path));

  Mesh *whole = NULL;
  Discretization *stored = NULL;
  json_t *description = NULL;
  succeeds(checkpoint_read_mesh(arena, problem->comm, path, &whole));
  succeeds(problem_adopt_mesh(arena, problem, &whole));
  if (fine->leaves) assert_same_mesh(fine->leaves->mesh, whole);
  succeeds(discretization_create(arena, problem, whole, &stored));
  State read = state_create(arena, stored);
  succeeds(checkpoint_read(arena, stored, path, &read, &description));
  const Mesh *mesh = stored->part->mesh;
  for (int n = 0; n < mesh->node_count; n++)
    assert_near(read.values[node_slot(stored, n, problem->layout.polarization)] * problem->scales.polarization,
                1e7 * mesh->coordinates[n][1], 1e-14);
  if (fine->leaves) assert_int_equal(remove(path), 0);
  arena_destroy(arena);
}

int main(int count, char **words) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(a_checkpoint_holds_its_mesh)};
  return runtime_start(count, words) || cmocka_run_group_tests(tests, NULL, NULL) || runtime_finish(0);
}
