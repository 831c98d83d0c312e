// The forms of a linear material's constants. One operation does most of the work: the sweep, which exchanges the
// argument and the result of one row. With that row written first, it turns
//
//   [a   b]        [−1/a   b/a      ]
//   [bᵀ  c]  into  [bᵀ/a   c − bᵀb/a]
//
// and keeps the matrix symmetric. Sweeping the strains gives the datasheet's form, sweeping the rows across a plate
// gives plane stress, and the signs of the pivots a tell whether the material is stable.
#include "physics/linear_constants.h"

// A pivot below this share of its first value is what cancellation has left of 0, with a generous margin.
static const double LEAST_PIVOT_SHARE = 1e-10;

// Piezoelectric constants outside the pattern of a polar axis may add up to this share of those that stretch along it.
// That allows for constants that were turned and then rounded.
static const double MOST_FOREIGN_SHARE = 0.01;

enum { XX, YY, ZZ, YZ, XZ, XY, FIELD_X, FIELD_Y, FIELD_Z }; // the rows

static bool is_shear(int strain_row) { return strain_row >= YZ; }

static void sweep(double m[LINEAR_SIZE][LINEAR_SIZE], int k) {
  const double pivot = m[k][k];
  for (int i = 0; i < LINEAR_SIZE; i++)
    for (int j = 0; j < LINEAR_SIZE; j++)
      if (i != k && j != k) m[i][j] -= m[i][k] * m[k][j] / pivot;
  for (int i = 0; i < LINEAR_SIZE; i++) m[i][k] = m[k][i] = m[k][i] / pivot;
  m[k][k] = -1 / pivot;
}

int linear_exchange(LinearMatrix *matrix, unsigned rows, double sign) {
  double first_size[LINEAR_SIZE];
  for (int k = 0; k < LINEAR_SIZE; k++) first_size[k] = fabs(matrix->m[k][k]);
  int wrong_row = -1;
  for (int k = 0; k < LINEAR_SIZE; k++) {
    if (!(rows >> k & 1)) continue;
    const double pivot = matrix->m[k][k];
    const bool has_sign = sign * pivot > LEAST_PIVOT_SHARE * first_size[k];
    if (wrong_row < 0 && !has_sign) wrong_row = k;
    if (pivot != 0) sweep(matrix->m, k);
  }
  return wrong_row;
}

// s = c⁻¹, d = e s, εᵀ = εˢ + d eᵀ. The sweep leaves s and εᵀ with a minus sign.
LinearMatrix linear_to_datasheet(const LinearMatrix *stress_charge) {
  LinearMatrix matrix = *stress_charge;
  linear_exchange(&matrix, STRAIN_ROWS, 1);
  for (int i = 0; i < LINEAR_SIZE; i++)
    for (int j = 0; j < LINEAR_SIZE; j++) {
      const bool is_coupling = (i < VOIGT_SIZE) != (j < VOIGT_SIZE);
      if (!is_coupling) matrix.m[i][j] *= -1;
    }
  return matrix;
}

// c = s⁻¹, e = d c, −εˢ = −εᵀ + e dᵀ, which is the same operation.
LinearMatrix linear_from_datasheet(const LinearMatrix *strain_charge) { return linear_to_datasheet(strain_charge); }

// The matrix T that takes the strains and slopes in the mesh to those that the crystal sees, Rᵀ ε R and Rᵀ ∇φ. An
// engineering shear is the sum of two tensor components, each of which is half of it.
static LinearMatrix map_to_crystal(const Rotation *rotation) {
  LinearMatrix map = {{{0}}};
  for (int a = 0; a < 3; a++)
    for (int i = 0; i < 3; i++) {
      map.m[FIELD_X + a][FIELD_X + i] = rotation->m[i][a];
      for (int b = 0; b < 3; b++)
        for (int j = 0; j < 3; j++)
          map.m[voigt_index(a, b)][voigt_index(i, j)] += rotation->m[i][a] * rotation->m[j][b] * (i == j ? 1 : 0.5);
    }
  return map;
}

// Tᵀ M T, since the energy is the same in both coordinates.
LinearMatrix linear_rotated(const LinearMatrix *crystal, const Rotation *rotation) {
  const LinearMatrix map = map_to_crystal(rotation);
  LinearMatrix half = {{{0}}};
  for (int i = 0; i < LINEAR_SIZE; i++)
    for (int k = 0; k < LINEAR_SIZE; k++)
      for (int j = 0; j < LINEAR_SIZE; j++) half.m[i][j] += crystal->m[i][k] * map.m[k][j];
  LinearMatrix turned = {{{0}}};
  for (int i = 0; i < LINEAR_SIZE; i++)
    for (int k = 0; k < LINEAR_SIZE; k++)
      for (int j = 0; j < LINEAR_SIZE; j++) turned.m[i][j] += map.m[k][i] * half.m[k][j];
  return turned;
}

LinearMatrix linear_plane_stress(const LinearMatrix *matrix) {
  const unsigned across = 1U << ZZ | 1U << YZ | 1U << XZ | 1U << FIELD_Z;
  LinearMatrix condensed = *matrix;
  linear_exchange(&condensed, across, 1);
  for (int i = 0; i < LINEAR_SIZE; i++)
    for (int j = 0; j < LINEAR_SIZE; j++)
      if ((across >> i & 1) || (across >> j & 1)) condensed.m[i][j] = 0;
  return condensed;
}

void linear_set_isotropic(LinearMatrix *matrix, double youngs_modulus, double poisson_ratio) {
  const double shear = youngs_modulus / (2 + 2 * poisson_ratio);
  const double lame = 2 * shear * poisson_ratio / (1 - 2 * poisson_ratio);
  for (int i = 0; i < 3; i++) {
    for (int j = 0; j < 3; j++) matrix->m[i][j] = i == j ? lame + 2 * shear : lame;
    matrix->m[YZ + i][YZ + i] = shear;
  }
}

// The strain of a row over the polynomial's tensor strain.
static double engineering_factor(int strain_row) { return is_shear(strain_row) ? 2 : 1; }

Polynomial linear_elastic_energy(const LinearMatrix *matrix) {
  Polynomial energy = {0};
  for (int i = 0; i < VOIGT_SIZE; i++)
    for (int j = 0; j < VOIGT_SIZE; j++) {
      Term term = {powers_of(VARIABLE_STRAIN + i) + powers_of(VARIABLE_STRAIN + j), matrix->m[i][j]};
      const double factor = engineering_factor(i) * engineering_factor(j) / 2;
      if (term.coefficient != 0) polynomial_add(&energy, factor, &(Polynomial){.terms = &term, .count = 1});
    }
  return energy;
}

// A field along the axis stretches, and a field across it shears in the plane of the two.
int linear_polar_axis(const LinearMatrix *matrix) {
  for (int axis = 0; axis < 3; axis++) {
    double stretching = 0;
    double foreign = 0;
    for (int i = 0; i < 3; i++)
      for (int v = 0; v < VOIGT_SIZE; v++) {
        const double size = fabs(matrix->m[FIELD_X + i][v]);
        if (i == axis && !is_shear(v))
          stretching += size;
        else if (i == axis || v != voigt_index(i, axis))
          foreign += size;
      }
    if (foreign < MOST_FOREIGN_SHARE * stretching) return axis;
  }
  return -1;
}

Rotation rotation_of_poling(int dimension, const double direction[3]) {
  const double x_axis[3] = {1, 0, 0};
  const double z_axis[3] = {0, 0, 1};
  if (dimension == 3) {
    // About z × direction, or about x where that vanishes.
    const double tilt = hypot(direction[0], direction[1]);
    const double axis[3] = {tilt > 0 ? -direction[1] : 1, direction[0], 0};
    return rotation_about(axis, atan2(tilt, direction[2]));
  }
  const Rotation upright = rotation_about(x_axis, -M_PI / 2); // takes z to y
  const Rotation turn = rotation_about(z_axis, atan2(-direction[0], direction[1]));
  return rotation_product(&turn, &upright);
}
