// The assembled derivatives against central differences, and the parts of the linear solvers against the assembled
// matrix and MUMPS.
#include "solver/algebra/corner_space.h"
#include "solver/algebra/sparse_matrix.h"
#include "solver/algebra/substructuring.h"
#include "solver/cli/runtime.h"
#include "solver/discrete/tangent_block.h"
#include "solver/phase_field/equations.h"
#include "solver/phase_field/predictor.h"
#include "support/random.h"
#include "tests/unit/testing.h"

// Every kind of unknown and load at once: periodic partners, a free mean strain, an open and a charged electrode.
static const char generator[] =
    "mesh = { shape = \"interdigitated\"; thickness = 6e-9; electrode_width = 3e-9; gap = 4e-9; substrate_thickness = "
    "2e-9; element_size = 2e-9; };"
    "regions = { film = { material = \"BaTiO3-SuLandis\"; conductivity = 1e-10; sclc_coefficient = 1e-6; };"
    "            substrate = { material = \"elastic\"; youngs_modulus = 2e11; poisson_ratio = 0.3; }; };"
    "periodic = { from = \"left\"; to = \"right\"; mean_strain = \"free\"; }; "
    "supports = ({ on = \"base\"; y = 0; }, { at = (0, 0); x = 0; });"
    "electrodes = (\"bottom\", \"A\", \"B\");"
    "contacts = { A = { thickness = 1e-10; permittivity = 3; conductivity = 1e-10; };"
    " bottom = { thickness = 2e-9; permittivity = 2; fowler_nordheim = { a = 1e-16; b = 1e7; }; }; };"
    "stages = { duration = 1; open = \"A\"; charge = { B = 1e-10; }; voltage = { bottom = 0.1; };"
    "           eigenstrain = { substrate = { xx = 0.002; }; }; traction = { top = { x = 1e7; y = \"1e16 * x\"; }; }; "
    "};";

typedef struct {
  Arena *arena;
  Equations *equations;
  Vec x, direction, residual, other, product;
  Mat matrix;
  CellMatrices *cells;
  TangentForm form;
} Fixture;

static void fill_randomly(Vec vector, uint64_t seed, double size) {
  double *values = NULL;
  PetscInt count = 0;
  succeeds(VecGetLocalSize(vector, &count));
  succeeds(VecGetArray(vector, &values));
  for (int k = 0; k < count; k++) values[k] = size * random_signed(seed, (uint64_t)k, 0);
  succeeds(VecRestoreArray(vector, &values));
}

static Fixture fixture_create(const char *text, double step) {
  Fixture f = {arena_create()};
  Discretization *discretization = NULL;
  succeeds(discretization_of_case(f.arena, MPI_COMM_WORLD, case_from_text(f.arena, text), &discretization));
  const Problem *problem = discretization->problem;
  const unsigned all = (1U << problem->layout.count) - 1;
  Functional *functional = functional_create(f.arena, discretization);
  const State state = state_create(f.arena, discretization);
  succeeds(equations_create(f.arena, functional, problem->stages, all, &f.equations));
  succeeds(functional_begin_step(functional, problem->stages, &state, step, step));
  Vec *vectors[] = {&f.x, &f.direction, &f.residual, &f.other, &f.product};
  for (int k = 0; k < COUNT_OF(vectors); k++)
    succeeds(unknowns_create_vector(f.arena, f.equations->unknowns, vectors[k]));
  fill_randomly(f.x, 1, 0.4);
  fill_randomly(f.direction, 2, 1);
  succeeds(equations_evaluate(f.equations, f.x, f.residual, NULL));
  f.form = functional_tangent(functional, all);
  f.cells = cell_matrices_create(f.arena, f.equations->unknowns);
  cell_matrices_start(f.cells, &f.form);
  succeeds(sparse_matrix_create(f.equations->unknowns, 1, &f.matrix));
  succeeds(sparse_matrix_fill(f.equations->unknowns, f.cells, f.matrix));
  return f;
}

static void fixture_destroy(Fixture *f) {
  succeeds(MatDestroy(&f->matrix));
  arena_destroy(f->arena);
}

static double relative_distance(Vec value, Vec expected) {
  double distance = 0, size = 0;
  succeeds(VecAXPY(value, -1, expected));
  succeeds(VecNorm(value, NORM_INFINITY, &distance));
  succeeds(VecNorm(expected, NORM_INFINITY, &size));
  return distance / size;
}

static void check_derivatives(const char *text) {
  Fixture f = fixture_create(text, 0.5);
  const double small = 1e-6;
  double slope = 0, above = 0, below = 0;
  succeeds(VecDot(f.residual, f.direction, &slope));
  succeeds(VecAXPY(f.x, small, f.direction));
  succeeds(equations_evaluate(f.equations, f.x, f.residual, &above));
  succeeds(VecAXPY(f.x, -2 * small, f.direction));
  succeeds(equations_evaluate(f.equations, f.x, f.other, &below));
  assert_near((above - below) / (2 * small), slope, 1e-7 * fabs(slope));
  succeeds(VecAXPBY(f.residual, -0.5 / small, 0.5 / small, f.other));
  succeeds(MatMult(f.matrix, f.direction, f.product));
  const double distance = relative_distance(f.residual, f.product);
  assert_near(distance, 0, 1e-8);
  fixture_destroy(&f);
}

static void generator_derivatives(void **unused) { (void)unused, check_derivatives(generator); }

static void doubly_periodic_derivatives(void **unused) {
  (void)unused;
  check_derivatives("mesh = { shape = \"box\"; size = (3e-9, 4e-9); elements = (1, 3); }; regions = { film = { "
                    "material = \"BaTiO3-SuLandis\"; }; };"
                    "periodic = ({ from = \"left\"; to = \"right\"; mean_strain = \"free\"; }, { from = \"bottom\"; to "
                    "= \"top\"; mean_strain = \"free\"; });"
                    "stages = { duration = 1; };");
}

// The stored entries have single precision.
static void product_without_a_matrix(void **unused) {
  (void)unused;
  Fixture f = fixture_create(generator, 0.5);
  TangentBlock *block = tangent_block_create(f.arena, f.equations->unknowns, f.equations->unknowns);
  tangent_blocks_update(&block, 1, &f.form);
  succeeds(tangent_block_apply(block, f.direction, f.other));
  succeeds(MatMult(f.matrix, f.direction, f.product));
  const double distance = relative_distance(f.other, f.product);
  assert_near(distance, 0, 1e-6);
  fixture_destroy(&f);
}

static void coarse_matrix_is_a_projection(void **unused) {
  (void)unused;
  Fixture f = fixture_create(generator, 0.5);
  for (int field = 0; field < MATERIAL_FIELD_COUNT; field++) {
    Unknowns *part = NULL;
    CornerSpace *space = NEW(f.arena, CornerSpace, 1);
    Vec x = NULL, fine = NULL, projected = NULL, product = NULL;
    f.form.components = layout_components(&f.equations->functional->problem->layout, field);
    succeeds(unknowns_select(f.arena, f.equations->unknowns, f.form.components, &part));
    succeeds(corner_space_create(f.arena, part, space));
    succeeds(corner_space_fill(space, cell_matrices_create(f.arena, part), &f.form, 1));
    succeeds(unknowns_create_vector(f.arena, part, &fine));
    Vec *coarse[] = {&x, &projected, &product};
    for (int k = 0; k < COUNT_OF(coarse); k++) succeeds(unknowns_create_vector(f.arena, space->coarse, coarse[k]));
    fill_randomly(fine, 3, 1);
    succeeds(MatMultTranspose(space->prolongation, fine, x)); // which is zero where a corner is held
    succeeds(MatMult(space->prolongation, x, fine));
    succeeds(VecZeroEntries(f.other));
    succeeds(unknowns_add_part(part, 1, fine, f.other));
    succeeds(MatMult(f.matrix, f.other, f.product));
    succeeds(unknowns_take_part(part, 1, f.product, fine));
    succeeds(MatMultTranspose(space->prolongation, fine, projected));
    succeeds(MatMult(space->matrix, x, product));
    const double distance = relative_distance(product, projected);
    assert_near(distance, 0, 1e-12);
  }
  fixture_destroy(&f);
}

// Increments that are a sum of three geometric series are predicted exactly from four.
static void prediction(void **unused) {
  (void)unused;
  Fixture f = fixture_create(generator, 0.5);
  Predictor predictor = predictor_create(f.arena, f.equations->unknowns);
  const double ratios[] = {0.5, 0.9, 1.3};
  for (int step = 0; step <= 7; step++) {
    succeeds(VecZeroEntries(f.product));
    for (int mode = 0; mode < COUNT_OF(ratios); mode++) {
      fill_randomly(f.direction, (uint64_t)mode + 10, pow(ratios[mode], step));
      succeeds(VecAXPY(f.product, 1, f.direction));
    }
    if (step == 7) break;
    succeeds(VecAXPY(f.x, 1, f.product));
    succeeds(VecCopy(f.product, f.other));
    succeeds(predictor_remember(&predictor, 0.5, f.x));
  }
  succeeds(predictor_refine(&predictor, 0.5, f.other));
  const double distance = relative_distance(f.other, f.product);
  assert_near(distance, 0, 1e-8);
  fixture_destroy(&f);
}

static PetscInt negative_pivots_of_mumps(Mat matrix) {
  Mat factor = NULL;
  MatFactorInfo info;
  PetscInt negative = 0;
  succeeds(MatFactorInfoInitialize(&info));
  succeeds(MatGetFactor(matrix, MATSOLVERMUMPS, MAT_FACTOR_CHOLESKY, &factor));
  succeeds(MatCholeskyFactorSymbolic(factor, matrix, NULL, &info));
  succeeds(MatCholeskyFactorNumeric(factor, matrix, &info));
  succeeds(MatGetInertia(factor, &negative, NULL, NULL));
  succeeds(MatDestroy(&factor));
  return negative;
}

static PetscInt check_direct_solver(double step) {
  Fixture f = fixture_create(generator, step);
  Substructuring *solver = NULL;
  PetscInt negative = 0;
  succeeds(substructuring_create(f.arena, f.equations->unknowns, &solver));
  cell_matrices_start(f.cells, &f.form);
  succeeds(substructuring_factor(solver, f.cells, false, &negative));
  assert_int_equal(negative, negative_pivots_of_mumps(f.matrix));
  succeeds(substructuring_solve(solver, f.direction, f.other));
  succeeds(MatMult(f.matrix, f.other, f.product));
  const double distance = relative_distance(f.product, f.direction);
  assert_near(distance, 0, 1e-2); // single precision
  fixture_destroy(&f);
  return negative;
}

// The long step is not convex at a random state, so it has more negative pivots.
static void direct_solver(void **unused) {
  (void)unused, assert_true(check_direct_solver(100) > check_direct_solver(0.01));
}

int main(int count, char **words) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(generator_derivatives),
                                     cmocka_unit_test(doubly_periodic_derivatives),
                                     cmocka_unit_test(direct_solver),
                                     cmocka_unit_test(product_without_a_matrix),
                                     cmocka_unit_test(coarse_matrix_is_a_projection),
                                     cmocka_unit_test(prediction)};
  return runtime_start(count, words) || cmocka_run_group_tests(tests, NULL, NULL) || runtime_finish(0);
}
