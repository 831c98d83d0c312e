#include "physics/linear_constants.h"

// The sweep operator: [a b; bᵀ c] becomes [−1/a  b/a; bᵀ/a  c − bᵀb/a].
int linear_exchange(LinearMatrix *matrix, unsigned rows, double sign) {
  double(*m)[LINEAR_SIZE] = matrix->m, start[LINEAR_SIZE];
  int wrong = -1;
  for (int k = 0; k < LINEAR_SIZE; k++) start[k] = fabs(m[k][k]);
  for (int k = 0; k < LINEAR_SIZE; k++) {
    const double pivot = m[k][k];
    if (!(rows >> k & 1)) continue;
    if (wrong < 0 && !(sign * pivot > 1e-10 * start[k])) wrong = k;
    if (pivot == 0) continue;
    for (int i = 0; i < LINEAR_SIZE; i++)
      for (int j = 0; j < LINEAR_SIZE && i != k; j++)
        if (j != k) m[i][j] -= m[i][k] * m[k][j] / pivot;
    for (int i = 0; i < LINEAR_SIZE; i++) m[i][k] = m[k][i] = m[k][i] / pivot;
    m[k][k] = -1 / pivot;
  }
  return wrong;
}

static LinearMatrix with_negated_blocks(LinearMatrix matrix, bool elastic, bool electric) {
  for (int i = 0; i < LINEAR_SIZE; i++)
    for (int j = 0; j < LINEAR_SIZE; j++)
      if (i < VOIGT_SIZE ? j < VOIGT_SIZE && elastic : j >= VOIGT_SIZE && electric) matrix.m[i][j] *= -1;
  return matrix;
}

// s = c⁻¹, d = e s, εᵀ = εˢ + d eᵀ
LinearMatrix linear_to_datasheet(const LinearMatrix *stress_charge) {
  LinearMatrix matrix = *stress_charge;
  linear_exchange(&matrix, STRAIN_ROWS, 1);
  return with_negated_blocks(matrix, true, true);
}

LinearMatrix linear_from_datasheet(const LinearMatrix *strain_charge) { return linear_to_datasheet(strain_charge); }

LinearMatrix linear_rotated(const LinearMatrix *crystal, const Rotation *rotation) {
  double map[LINEAR_SIZE][LINEAR_SIZE] = {{0}}, half[LINEAR_SIZE][LINEAR_SIZE] = {{0}}; // to the crystal's arguments
  for (int a = 0; a < 3; a++)
    for (int i = 0; i < 3; i++) {
      map[VOIGT_SIZE + a][VOIGT_SIZE + i] = rotation->m[i][a];
      for (int b = 0; b < 3; b++)
        for (int j = 0; j < 3; j++)
          map[voigt_index(a, b)][voigt_index(i, j)] += rotation->m[i][a] * rotation->m[j][b] * (i == j ? 1 : 0.5);
    }
  LinearMatrix turned = {{{0}}};
  for (int i = 0; i < LINEAR_SIZE; i++)
    for (int k = 0; k < LINEAR_SIZE; k++)
      for (int j = 0; j < LINEAR_SIZE; j++) half[i][j] += crystal->m[i][k] * map[k][j];
  for (int i = 0; i < LINEAR_SIZE; i++)
    for (int k = 0; k < LINEAR_SIZE; k++)
      for (int j = 0; j < LINEAR_SIZE; j++) turned.m[i][j] += map[k][i] * half[k][j];
  return turned;
}

LinearMatrix linear_plane_stress(const LinearMatrix *matrix) {
  const unsigned across = 1U << 2 | 1U << 3 | 1U << 4 | 1U << (VOIGT_SIZE + 2);
  LinearMatrix condensed = *matrix;
  linear_exchange(&condensed, across, 1);
  for (int i = 0; i < LINEAR_SIZE; i++)
    for (int j = 0; j < LINEAR_SIZE; j++)
      if ((across >> i | across >> j) & 1) condensed.m[i][j] = 0;
  return condensed;
}

void linear_set_isotropic(LinearMatrix *matrix, double youngs_modulus, double poisson_ratio) {
  const double shear = youngs_modulus / (2 + 2 * poisson_ratio),
               lame = 2 * shear * poisson_ratio / (1 - 2 * poisson_ratio);
  for (int i = 0; i < 3; i++) {
    for (int j = 0; j < 3; j++) matrix->m[i][j] = lame + 2 * shear * (i == j);
    matrix->m[3 + i][3 + i] = shear;
  }
}

Polynomial linear_elastic_energy(const LinearMatrix *matrix) {
  Polynomial energy = {0};
  for (int i = 0; i < VOIGT_SIZE; i++)
    for (int j = 0; j < VOIGT_SIZE; j++) {
      Term term = {powers_of(VARIABLE_STRAIN + i) + powers_of(VARIABLE_STRAIN + j), matrix->m[i][j]};
      if (term.coefficient != 0) polynomial_add(&energy, (i < 3 ? 0.5 : 1) * (j < 3 ? 1 : 2), &(Polynomial){&term, 1});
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
        const double size = fabs(matrix->m[VOIGT_SIZE + i][v]);
        if (i == axis && v < 3)
          stretching += size;
        else if (i == axis || v != voigt_index(i, axis))
          foreign += size;
      }
    if (foreign < 0.01 * stretching) return axis; // the rest is the rounding of turned constants
  }
  return -1;
}

Rotation rotation_of_poling(int dimension, const double direction[3]) {
  const double *d = direction;
  if (dimension == 3) {
    const double tilt = hypot(d[0], d[1]);
    return rotation_about((double[3]){tilt > 0 ? -d[1] : 1, d[0], 0}, atan2(tilt, d[2]));
  }
  const Rotation upright = rotation_about((double[3]){1, 0, 0}, -M_PI / 2),
                 turn = rotation_about((double[3]){0, 0, 1}, atan2(-d[0], d[1]));
  return rotation_product(&turn, &upright);
}
