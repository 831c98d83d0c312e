// A problem on the leaves of a forest, on any number of ranks.
#include "solver/adaptation/electrode_edges.h"
#include "solver/cli/runtime.h"
#include "solver/device/discretization.h"
#include "support/parallel.h"
#include "tests/unit/testing.h"

// A film, 16 nm by 8 nm, with a block of metal on it from x = 4 nm to 12 nm.
static const Discretization *film_under_metal(Arena *arena, const char *electrodes) {
  const char *text = "mesh = { shape = \"plate\"; length = 16e-9; element_size = 4e-9; adapt = true;"
                     "  layers = ({ name = \"film\"; thickness = 8e-9; }, { name = \"metal\"; thickness = 4e-9; x = "
                     "[4e-9, 12e-9]; }); };"
                     "regions = { film = { material = \"BaTiO3-SuLandis\"; }; metal = { material = \"brass\"; }; };"
                     "stages = { duration = 1; };";
  Discretization *discretization = NULL;
  succeeds(discretization_of_case(arena, PETSC_COMM_WORLD,
                                  case_from_text(arena, arena_format(arena, "%s electrodes = [%s];", text, electrodes)),
                                  &discretization));
  return discretization;
}

// Nearly all leaves lie in one root. The partition may depart from equal shares for the sake of a short cut.
static void the_leaves_are_dealt_out_evenly(void **state) {
  (void)state;
  Arena *arena = arena_create();
  const Discretization *coarse = film_under_metal(arena, "\"bottom\"");
  Forest *forest = coarse->leaves ? forest_copy(arena, coarse->leaves->forest) : NULL;
  if (forest) succeeds(forest_refine(forest, 1, &(Demand){{1e-9, 1e-9}, {1e-9, 1e-9}, .radius = 1e-9, .size = 1e-10}));
  Discretization *fine = NULL;
  succeeds(discretization_refine(arena, coarse, forest, &fine));
  const MeshPart *part = fine->part;
  assert_true(part->cells.total > 300);
  assert_near((double)part->mesh->cell_count * part->rank_count / part->cells.total, 1, 0.1);
  arena_destroy(arena);
}

static void a_metal_has_its_edges_on_the_film(void **state) {
  (void)state;
  const char *electrodes[] = {"\"bottom\"", "\"bottom\", \"metal_top\""}; // it floats, or is an electrode
  for (int k = 0; k < 2; k++) {
    Arena *arena = arena_create();
    const Discretization *coarse = film_under_metal(arena, electrodes[k]);
    if (coarse->leaves) {
      int count = 0;
      const Demand *edges = electrode_edges_demand(arena, coarse->problem, coarse->leaves->forest->roots, &count);
      assert_int_equal(count, 2);
      assert_near(fmin(edges[0].from[0], edges[1].from[0]), 4e-9, 1e-15);
      assert_near(fmax(edges[0].from[0], edges[1].from[0]), 12e-9, 1e-15);
      assert_near(edges[0].from[1] + edges[1].from[1], 2 * 8e-9, 1e-15);
    }
    arena_destroy(arena);
  }
}

int main(int count, char **words) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(the_leaves_are_dealt_out_evenly),
                                     cmocka_unit_test(a_metal_has_its_edges_on_the_film)};
  return runtime_start(count, words) || cmocka_run_group_tests(tests, NULL, NULL) || runtime_finish(0);
}
