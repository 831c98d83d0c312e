// Su-Landis barium titanate as a single domain along z, against values that another program computed from its table.
#include "tests/unit/testing.h"

enum { PX, PY, PZ, XX, YY, ZZ, YZ, XZ, XY, SIZE };
static const double p0 = 0.26, coercive = 2.18247e7, strain0 = 0.0082;

static double derivative(const Polynomial *energy, const double *at, int first, int second) {
  Polynomial once = polynomial_derivative(energy, first), twice = polynomial_derivative(&once, second < 0 ? 0 : second);
  const double value = polynomial_value(second < 0 ? &once : &twice, at);
  polynomial_release(&once);
  polynomial_release(&twice);
  return value;
}

// Solves H x = b in place for the variables in the mask, by Gauss-Jordan elimination.
static void solve(const Polynomial *energy, const double *at, unsigned mask, double b[SIZE]) {
  double h[SIZE][SIZE];
  for (int i = 0; i < SIZE; i++) {
    for (int j = 0; j < SIZE; j++) h[i][j] = mask >> i & mask >> j & 1 ? derivative(energy, at, i, j) : i == j;
    b[i] *= mask >> i & 1;
  }
  for (int p = 0; p < SIZE; p++)
    for (int i = 0; i < SIZE; i++) {
      const double factor = i == p ? 0 : h[i][p] / h[p][p];
      for (int j = 0; j < SIZE; j++) h[i][j] -= factor * h[p][j];
      b[i] -= factor * b[p];
    }
  for (int i = 0; i < SIZE; i++) b[i] /= h[i][i];
}

static void relax(const Polynomial *energy, unsigned mask, double at[VARIABLE_COUNT]) {
  for (int iteration = 0; iteration < 30; iteration++) {
    double step[SIZE];
    for (int i = 0; i < SIZE; i++) step[i] = derivative(energy, at, i, -1);
    solve(energy, at, mask, step);
    for (int i = 0; i < SIZE; i++) at[i] -= step[i];
  }
}

// The response of one variable to a unit field or stress on another.
static double response(const Polynomial *energy, const double *at, int load, int variable) {
  double b[SIZE] = {0};
  b[load] = 1;
  solve(energy, at, ~0U, b);
  return b[variable];
}

static void small_signal_constants(void **unused) {
  (void)unused;
  Arena *arena = arena_create();
  const Polynomial *energy = &material_from_text(arena, "material = \"BaTiO3-SuLandis\";")->medium.energy;
  double at[VARIABLE_COUNT] = {[PZ] = p0, [ZZ] = strain0};
  relax(energy, ~0U, at);
  assert_near(at[PZ], 0.260002, 1e-6);
  assert_near(at[ZZ], 0.00820015, 1e-8);
  assert_near(at[XX], -0.00270007, 1e-8);
  // An engineering shear is twice the tensor one, and a shear stress does work on both of its tensor strains.
  const struct {
    int load, variable;
    double factor, expected, last_digit;
  } table[] = {{XX, XX, 1e12, 8.020, 1e-3},  {ZZ, ZZ, 1e12, 12.810, 1e-3}, {XX, YY, 1e12, -1.595, 1e-3},
               {XX, ZZ, 1e12, -4.594, 1e-3}, {YZ, YZ, 4e12, 17.859, 1e-3}, {XY, XY, 4e12, 7.937, 1e-3},
               {PZ, ZZ, 1e12, 106.0, 0.1},   {PZ, XX, 1e12, -49.9, 0.1},   {PX, XZ, 2e12, 581.9, 0.1}};
  for (int k = 0; k < COUNT_OF(table); k++)
    assert_near(table[k].factor * response(energy, at, table[k].load, table[k].variable), table[k].expected,
                table[k].last_digit);
  assert_near(1 + response(energy, at, PX, PX) / VACUUM_PERMITTIVITY, 4108, 1);
  assert_near(1 + response(energy, at, PZ, PZ) / VACUUM_PERMITTIVITY, 160.9, 0.1);
  arena_destroy(arena);
}

static void constrained_crystals(void **unused) {
  (void)unused;
  Arena *arena = arena_create();
  const Polynomial *energy = &material_from_text(arena, "material = \"BaTiO3-SuLandis\";")->medium.energy;
  const struct {
    unsigned strains;
    double polarization, along, across, coercive, energy;
  } table[] = {{1 << ZZ | 1 << XX | 1 << YY, 1.000007, 1.000019, -0.329277, 1.000013, -0.534719},
               {1 << ZZ | 1 << XX, 0.930412, 0.802857, -0.389692, 0.925082, -0.456178},
               {1 << ZZ, 0.817762, 0.504908, 0, 0.814886, -0.346750}};
  for (int k = 0; k < COUNT_OF(table); k++) {
    double at[VARIABLE_COUNT] = {[PZ] = p0, [ZZ] = strain0}, field = 0;
    relax(energy, table[k].strains | 1 << PZ, at);
    assert_near(at[PZ] / p0, table[k].polarization, 1e-6);
    assert_near(at[ZZ] / strain0, table[k].along, 1e-6);
    assert_near(at[XX] / strain0, table[k].across, 1e-6);
    assert_near(polynomial_value(energy, at) / (p0 * coercive), table[k].energy, 1e-6);
    for (int step = 0; step < 600; step++) { // the strongest field against P that the crystal can balance
      at[PZ] = p0 * (0.8 - 0.0005 * step);
      relax(energy, table[k].strains, at);
      field = fmax(field, -derivative(energy, at, PZ, -1));
    }
    assert_near(field / coercive, table[k].coercive, 3e-6);
  }
  arena_destroy(arena);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(small_signal_constants), cmocka_unit_test(constrained_crystals)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
