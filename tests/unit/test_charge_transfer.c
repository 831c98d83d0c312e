// The moved charge on its way between the meshes of one forest.
//
// A leaky layer lies under an insulating one, with periodic sides. Its charge is that of a current j, which is
// q_a = ∫ j·∇N_a dV. So for any function f that both meshes can show, Σ q_a f(x_a) = ∫ j·∇f dV must not change.
#include "solver/adaptation/transfer.h"
#include "solver/cli/runtime.h"
#include "solver/phase_field/measures.h"
#include "solver/phase_field/stepper.h"
#include "support/parallel.h"
#include "tests/unit/testing.h"

static const double KEPT = 1e-10;     // of the size of the charge
static const double THICKNESS = 8e-9; // of each layer, in m

static const char *const IDEAL = "electrodes = (\"earth\", \"live\");";
static const char *const CONTACT =
    "electrodes = (\"earth\", \"live\");"
    "contacts = { earth = { thickness = 1e-9; permittivity = 20; conductivity = 1e-10; }; };";

typedef struct {
  const Discretization *discretization;
  State state;
} Meshed;

static Discretization *discretize(Arena *arena, const char *element, const char *electrodes, const char *stage) {
  const char *text =
      arena_format(arena,
                   "mesh = { shape = \"plate\"; length = 16e-9; element = \"%s\"; element_size = 2e-9; adapt = true;"
                   "  layers = ({ name = \"lower\"; thickness = 8e-9; bottom = \"earth\"; },"
                   "            { name = \"upper\"; thickness = 8e-9; top = \"live\"; }); };"
                   "regions = { lower = { material = \"dielectric\"; permittivity = 10;"
                   "                      conductivity = \"1e-10 * (2 + sin(2 * pi * x / 16e-9))\"; };"
                   "            upper = { material = \"BaTiO3-SuLandis\"; }; };"
                   "periodic = { from = \"left\"; to = \"right\"; }; %s stages = ({ duration = 1; step = 1; %s });",
                   element, electrodes, stage);
  Discretization *discretization = NULL;
  succeeds(discretization_of_case(arena, MPI_COMM_WORLD, case_from_text(arena, text), &discretization));
  return discretization;
}

// The state on a mesh that is fine along a line from the lower electrode across both layers, at this x; for NAN on the
// roots.
static Meshed move_to_mesh_around(Arena *arena, const Meshed *old, double x) {
  const Leaves *leaves = old->discretization->leaves;
  Forest *forest = leaves ? forest_create(arena, leaves->forest->roots) : NULL;
  const Demand demand = {.from = {x, 0}, .to = {x, 1.5 * THICKNESS}, .radius = 0.5e-9, .size = 0.5e-9};
  if (forest && !isnan(x)) succeeds(forest_refine(forest, 1, &demand));
  Discretization *discretization = NULL;
  succeeds(discretization_refine(arena, old->discretization, forest, &discretization));
  Meshed next = {discretization, state_create(arena, discretization)};
  const Transfer transfer = transfer_between_leaves(arena, old->discretization, discretization);
  succeeds(transfer_state(&transfer, &old->state, &next.state));
  return next;
}

// Solves for φ alone over a step. Returns each terminal's charge + leaked, in C.
static const double *take_step(Arena *arena, Meshed *meshed, const Stage *stage, double length) {
  const Discretization *discretization = meshed->discretization;
  const Problem *problem = discretization->problem;
  const Step step = {.stage = stage, .end = length, .length = length, .number = 1};
  Stepper *stepper = NULL;
  StepResult result;
  const Measures *measures = NULL;
  succeeds(stepper_create(arena, discretization, stage, layout_components(&problem->layout, POTENTIAL), NULL, NULL,
                          &stepper));
  succeeds(stepper_solve(stepper, &step, &meshed->state, &result, &(SolverCounts){0}));
  assert_int_equal(result.outcome, STEP_SOLVED);
  succeeds(stepper_accept(stepper, &step, &meshed->state));
  const StepConditions *conditions = stepper_equations(stepper)->functional->loads.conditions;
  succeeds(measurer_measure(measurer_create(arena, discretization), &meshed->state, conditions, &measures));
  double *delivered = NEW(arena, double, problem->electrode_count);
  for (int e = 0; e < problem->electrode_count; e++) delivered[e] = measures->charge[e] + measures->leaked[e];
  return delivered;
}

typedef struct {
  double size, total;
  double height;       // Σ q y / THICKNESS
  double in_insulator; // Σ |q| within the upper layer
} Moments;

static Moments moments_of(const Meshed *meshed, const double *charge) {
  const Mesh *mesh = meshed->discretization->part->mesh;
  Moments sums = {0};
  for (int n = 0; n < mesh->node_count; n++) {
    const double height = mesh->coordinates[n][1] / THICKNESS;
    sums.size += fabs(charge[n]);
    sums.total += charge[n];
    sums.height += charge[n] * height;
    if (height > 1 + 1e-9) sums.in_insulator += fabs(charge[n]);
  }
  succeeds(parallel_reduce(MPI_COMM_WORLD, MPI_SUM, (double *)&sums, sizeof sums / sizeof(double)));
  return sums;
}

static void assert_kept(const Meshed *old, const Meshed *next, double height_tolerance) {
  const double *charges[2][2] = {{old->state.moved, next->state.moved},
                                 {old->state.moved_rate, next->state.moved_rate}};
  for (int k = 0; k < 2; k++) {
    const Moments before = moments_of(old, charges[k][0]);
    const Moments after = moments_of(next, charges[k][1]);
    assert_true(before.size > 0);
    assert_near(after.total, before.total, KEPT * before.size);
    assert_near(after.height, before.height, height_tolerance * before.size);
    assert_near(after.in_insulator, 0, 1e-4 * before.size);
  }
  for (int e = 0; e < old->discretization->problem->electrode_count; e++) {
    assert_true(next->state.injected[e] == old->state.injected[e]);
    assert_true(next->state.delivered[e] == old->state.delivered[e]);
  }
}

// Refines, moves the fine part to the periodic side, and coarsens.
static void follow_changes(const char *element, const char *electrodes) {
  Arena *arena = arena_create();
  const Discretization *roots = discretize(arena, element, electrodes, "voltage = { live = 0.5; };");
  const Problem *problem = roots->problem;
  Meshed coarse = {roots, state_create(arena, roots)};
  const double *delivered = take_step(arena, &coarse, problem->stages, 1);
  for (int e = 0; e < 2; e++) coarse.state.delivered[e] = delivered[e] / scale_charge(&problem->scales);

  const Meshed same = move_to_mesh_around(arena, &coarse, NAN);
  const double size = moments_of(&coarse, coarse.state.moved).size;
  for (int n = 0; n < roots->part->mesh->node_count; n++)
    assert_near(same.state.moved[n], coarse.state.moved[n], KEPT * size);

  const Meshed refined = move_to_mesh_around(arena, &coarse, 7e-9);
  const Meshed shifted = move_to_mesh_around(arena, &refined, 0);
  Meshed coarsened = move_to_mesh_around(arena, &shifted, NAN);
  assert_true(refined.discretization->part->nodes.total > 2 * roots->part->nodes.total);
  assert_kept(&coarse, &refined, KEPT);
  assert_kept(&refined, &shifted, KEPT);
  assert_kept(&shifted, &coarsened, KEPT);

  // Charge that has moved on a fine mesh is more than a coarse one can show, so only its sum is kept exactly.
  Meshed fine = move_to_mesh_around(arena, &coarse, 0);
  delivered = take_step(arena, &fine, problem->stages, 1);
  for (int e = 0; e < 2; e++) fine.state.delivered[e] = delivered[e] / scale_charge(&problem->scales);
  coarsened = move_to_mesh_around(arena, &fine, 7e-9);
  assert_kept(&fine, &coarsened, 1e-3);

  // With both electrodes open, Gauss's law gives the held one its charge back only if no other charge is lost.
  Stage open = problem->at_rest;
  open.drives = (Drive[]){{.terminal = OPEN}, {.terminal = OPEN}};
  const double *after = take_step(arena, &coarsened, &open, 0);
  for (int e = 0; e < 2; e++) assert_near(after[e] / delivered[e], 1, KEPT);
  arena_destroy(arena);
}

static void charge_is_kept_between_ideal_electrodes(void **unused) {
  (void)unused;
  follow_changes("quad9", IDEAL);
}

static void charge_is_kept_behind_a_contact(void **unused) {
  (void)unused;
  follow_changes("quad9", CONTACT);
  follow_changes("tri3", CONTACT);
}

// The charge lies on the face between the layers, and does not add up to zero.
static void a_floating_body_keeps_its_charge(void **unused) {
  (void)unused;
  Arena *arena = arena_create();
  const Discretization *roots = discretize(arena, "quad4", "", "");
  Meshed coarse = {roots, state_create(arena, roots)};
  for (int n = 0; n < roots->part->mesh->node_count; n++) {
    if (!part_is_primary(roots->part, n) || fabs(roots->part->mesh->coordinates[n][1] / THICKNESS - 1) > 1e-9) continue;
    coarse.state.moved[n] = 1;
    coarse.state.moved_rate[n] = -2;
  }
  const Meshed refined = move_to_mesh_around(arena, &coarse, 7e-9);
  assert_kept(&coarse, &refined, KEPT);
  arena_destroy(arena);
}

int main(int count, char **words) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(charge_is_kept_between_ideal_electrodes),
                                     cmocka_unit_test(charge_is_kept_behind_a_contact),
                                     cmocka_unit_test(a_floating_body_keeps_its_charge)};
  return runtime_start(count, words) || cmocka_run_group_tests(tests, NULL, NULL) || runtime_finish(0);
}
