#include "physics/rotation.h"

#include "physics/jet.h"

// Rodrigues' formula. What rounding leaves of a zero is dropped, so that a quarter turn adds no terms to an energy.
Rotation rotation_about(const double axis[3], double angle) {
  const double length = hypot(hypot(axis[0], axis[1]), axis[2]);
  Rotation rotation;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) {
      const double turn = i == j ? cos(angle) : ((i + 1) % 3 == j ? -1 : 1) * sin(angle) * axis[3 - i - j] / length;
      const double entry = turn + (1 - cos(angle)) * axis[i] * axis[j] / (length * length);
      rotation.m[i][j] = fabs(entry) < 1e-14 ? 0 : entry;
    }
  return rotation;
}

Rotation rotation_product(const Rotation *outer, const Rotation *inner) {
  Rotation product = {{{0}}};
  for (int k = 0; k < 27; k++) product.m[k / 9][k / 3 % 3] += outer->m[k / 9][k % 3] * inner->m[k % 3][k / 3 % 3];
  return product;
}

Rotation rotation_of_euler_angles(const double angles[3]) {
  const double x[3] = {1, 0, 0}, z[3] = {0, 0, 1};
  const Rotation first = rotation_about(z, angles[0]), second = rotation_about(x, angles[1]),
                 third = rotation_about(z, angles[2]);
  const Rotation last_two = rotation_product(&second, &third);
  return rotation_product(&first, &last_two);
}

// The crystal sees Rᵀ P and Rᵀ ε R.
Polynomial rotation_of_energy(const Rotation *rotation, const Polynomial *energy) {
  double map[STATE_VARIABLES][STATE_VARIABLES] = {{0}};
  for (int a = 0; a < 3; a++)
    for (int i = 0; i < 3; i++) {
      map[VARIABLE_P + a][VARIABLE_P + i] = rotation->m[i][a];
      for (int b = 0; b <= a; b++)
        for (int j = 0; j < 3; j++)
          map[VARIABLE_STRAIN + voigt_index(a, b)][VARIABLE_STRAIN + voigt_index(i, j)] +=
              rotation->m[i][a] * rotation->m[j][b];
    }
  return polynomial_mapped(energy, map);
}

void rotation_of_gradient(const Rotation *rotation, const GradientTensor crystal, GradientTensor turned) {
  const double(*m)[3] = rotation->m;
  for (int row = 0; row < 9; row++)
    for (int column = 0; column < 9; column++) {
      turned[row][column] = 0;
      for (int k = 0; k < 9; k++)
        for (int l = 0; l < 9; l++)
          turned[row][column] +=
              m[row / 3][k / 3] * m[row % 3][k % 3] * crystal[k][l] * m[column / 3][l / 3] * m[column % 3][l % 3];
    }
}

void gradient_tensor_cubic(double g11, double g12, double g44, double g44_curl, GradientTensor tensor) {
  for (int k = 0; k < 81; k++) tensor[k / 9][k % 9] = 0;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) {
      tensor[4 * i][4 * j] = i == j ? g11 : g12;
      if (i != j) tensor[3 * i + j][3 * i + j] = g44 + g44_curl, tensor[3 * i + j][3 * j + i] = g44 - g44_curl;
    }
}
