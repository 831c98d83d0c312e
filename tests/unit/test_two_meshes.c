// One problem, solved on several meshes in one process.
//
// Two dielectric layers of thickness d lie between electrodes, with periodic sides. The lower one holds the space
// charge ρ = ρ₀ sin(πy/d), and the upper electrode is at the voltage U. Gauss's law gives D(y) = D₀ + ρ₀ d (1 − cos
// πy/d)/π below, and D₀ + 2ρ₀d/π above. D₀ follows from ∫ D/ε dy = −U, and is the charge per area of the lower
// electrode.
#include "solver/cli/runtime.h"
#include "solver/model/body.h"
#include "solver/model/geometry.h"
#include "solver/phase_field/measures.h"
#include "solver/phase_field/stepper.h"
#include "support/parallel.h"
#include "tests/unit/testing.h"

static const double THICKNESS = 10e-9; // d, in m
static const double WIDTH = 20e-9;     // m
static const double CHARGE = 1e6;      // ρ₀, in C/m³
static const double VOLTAGE = 0.5;     // U, in V
static const double LOWER = 10;        // the relative permittivities
static const double UPPER = 40;
static const double PROBED = 3.3e-9; // the probe's height, in m

static const Case *capacitor(Arena *arena, const char *element, double element_size, double width) {
  return case_from_text(
      arena, arena_format(arena,
                          "mesh = { shape = \"plate\"; length = %g; element = \"%s\"; element_size = %g;"
                          "  layers = ({ name = \"lower\"; thickness = 10e-9; bottom = \"earth\"; },"
                          "            { name = \"upper\"; thickness = 10e-9; top = \"live\"; }); };"
                          "regions = { lower = { material = \"dielectric\"; permittivity = 10;"
                          "                      space_charge = \"1e6 * sin(pi * y / 10e-9)\"; };"
                          "            upper = { material = \"dielectric\"; permittivity = 40; }; };"
                          "periodic = { from = \"left\"; to = \"right\"; }; electrodes = (\"earth\", \"live\");"
                          "stages = { duration = 1; step = 1; voltage = { live = 0.5; }; };"
                          "output = { probes = { name = \"inside\"; at = (7e-9, 3.3e-9); }; };",
                          width, element, element_size));
}

static double lower_charge_density(void) {
  const double layer_charge = 2 * CHARGE * THICKNESS / M_PI;
  const double offset = layer_charge * (0.5 / LOWER + 1 / UPPER);
  return -(VACUUM_PERMITTIVITY * VOLTAGE / THICKNESS + offset) / (1 / LOWER + 1 / UPPER);
}

static double probed_potential(void) {
  const double from_charge = CHARGE * THICKNESS / M_PI * (PROBED - THICKNESS / M_PI * sin(M_PI * PROBED / THICKNESS));
  return -(lower_charge_density() * PROBED + from_charge) / (VACUUM_PERMITTIVITY * LOWER);
}

// Solves the first stage, checks the charge, and returns the relative error of the probe's potential.
static double solve(const Discretization *discretization) {
  Arena *arena = arena_create();
  const Problem *problem = discretization->problem;
  const Step step = {.stage = problem->stages, .end = 1, .length = 1, .number = 1};
  State state = state_create(arena, discretization);
  Stepper *stepper = NULL;
  StepResult result;
  const Measures *measures = NULL;
  succeeds(
      stepper_create(arena, discretization, step.stage, layout_all_components(&problem->layout), NULL, NULL, &stepper));
  succeeds(stepper_solve(stepper, &step, &state, &result, &(SolverCounts){0}));
  assert_int_equal(result.outcome, STEP_SOLVED);
  succeeds(stepper_accept(stepper, &step, &state));
  const StepConditions *conditions = stepper_equations(stepper)->functional->loads.conditions;
  succeeds(measurer_measure(measurer_create(arena, discretization), &state, conditions, &measures));
  assert_near(measures->charge[0] / (lower_charge_density() * WIDTH), 1, 1e-4);
  const double error = fabs(measures->probes[problem->layout.potential] / probed_potential() - 1);
  arena_destroy(arena);
  return error;
}

// As another mesher might number them.
static void swap_numbers(Mesh *mesh) {
  const char *name = mesh->region_names[0];
  mesh->region_names[0] = mesh->region_names[1];
  mesh->region_names[1] = name;
  for (int c = 0; c < mesh->cell_count; c++) mesh->cells[c].region = 1 - mesh->cells[c].region;
  for (int b = 0; b < mesh->boundary_count / 2; b++) {
    const Boundary boundary = mesh->boundaries[b];
    mesh->boundaries[b] = mesh->boundaries[mesh->boundary_count - 1 - b];
    mesh->boundaries[mesh->boundary_count - 1 - b] = boundary;
  }
}

static Status discretize_on_triangles(Arena *arena, Arena *scratch, const Problem *problem, double element_size,
                                      double width, Discretization **discretization) {
  Mesh *whole = NULL;
  if (parallel_rank(problem->comm) == 0) {
    succeeds(geometry_create(scratch, capacitor(scratch, "tri6", element_size, width), &whole));
    swap_numbers(whole);
  }
  TRY(problem_adopt_mesh(scratch, problem, &whole));
  return discretization_create(arena, problem, whole, discretization);
}

static Status discretize_anew(Arena *arena, const Problem *problem, double element_size, double width,
                              Discretization **discretization) {
  WITH_SCRATCH(discretize_on_triangles(arena, scratch, problem, element_size, width, discretization));
}

static void a_problem_outlives_its_meshes(void **unused) {
  (void)unused;
  Arena *arena = arena_create();
  Arena *first_arena = arena_create();
  Problem *problem = NULL;
  Mesh *whole = NULL;
  Discretization *first = NULL;
  Discretization *second = NULL;
  Discretization *third = NULL;
  succeeds(
      problem_create(arena, first_arena, MPI_COMM_WORLD, capacitor(arena, "quad9", 5e-9, WIDTH), &problem, &whole));
  succeeds(discretization_create(first_arena, problem, whole, &first));
  succeeds(discretize_anew(arena, problem, 1.25e-9, WIDTH, &second));
  assert_true(second->part->nodes.total > 10 * first->part->nodes.total);

  // Quadratic elements of a quarter of the size make the error smaller by about 4³.
  const double first_error = solve(first);
  const double second_error = solve(second);
  assert_near(first_error, 0, 1e-2);
  assert_near(second_error, 0, first_error / 16);

  arena_destroy(first_arena);
  succeeds(discretize_anew(arena, problem, 0.3125e-9, WIDTH, &third));
  assert_near(solve(third), 0, first_error / 256);
  assert_near(solve(second), second_error, 1e-12);

  assert_int_equal(discretize_anew(arena, problem, 5e-9, 2 * WIDTH, &third), BAD_INPUT); // another body
  arena_destroy(arena);
}

int main(int count, char **words) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(a_problem_outlives_its_meshes)};
  return runtime_start(count, words) || cmocka_run_group_tests(tests, NULL, NULL) || runtime_finish(0);
}
