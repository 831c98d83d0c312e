// Rotation matrices, and the terms of a crystal's energy under them. A vector v of the mesh is Rᵀ v to the crystal, and
// every index of a tensor turns alike. So the energy in the coordinates of the mesh is
//
//   ψ(Rᵀ P, Rᵀ ε R),   and the gradient tensor is   G'_iajb = R_ik R_ac R_jl R_bd G_kcld.
#include "physics/rotation.h"

#include "physics/jet.h"

// An entry below this is what rounding leaves of a zero. Kept, it would let a quarter turn add terms to an energy.
static const double LEAST_ENTRY = 1e-14;

// Rodrigues' formula for the unit axis n: R_ij = cos θ δ_ij − sin θ ε_ijk n_k + (1 − cos θ) n_i n_j.
Rotation rotation_about(const double axis[3], double angle) {
  const double length = hypot(hypot(axis[0], axis[1]), axis[2]);
  Rotation rotation;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) {
      const int sign = (i + 1) % 3 == j ? -1 : 1; // −ε_ijk for i ≠ j, where k = 3 − i − j
      const double turn = i == j ? cos(angle) : sign * sin(angle) * axis[3 - i - j] / length;
      const double entry = turn + (1 - cos(angle)) * axis[i] * axis[j] / (length * length);
      rotation.m[i][j] = fabs(entry) < LEAST_ENTRY ? 0 : entry;
    }
  return rotation;
}

Rotation rotation_product(const Rotation *outer, const Rotation *inner) {
  Rotation product = {{{0}}};
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++)
      for (int k = 0; k < 3; k++) product.m[i][j] += outer->m[i][k] * inner->m[k][j];
  return product;
}

// Turns about the moving axes are those about the fixed axes in the reverse order.
Rotation rotation_of_euler_angles(const double angles[3]) {
  const double x[3] = {1, 0, 0};
  const double z[3] = {0, 0, 1};
  const Rotation first = rotation_about(z, angles[0]);
  const Rotation second = rotation_about(x, angles[1]);
  const Rotation third = rotation_about(z, angles[2]);
  const Rotation last_two = rotation_product(&second, &third);
  return rotation_product(&first, &last_two);
}

// The indices a and b are the crystal's, and i and j the mesh's.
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

// In a row or column of G, the quotient by 3 is the component of P, and the remainder the axis of its derivative.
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
  for (int row = 0; row < 9; row++)
    for (int column = 0; column < 9; column++) tensor[row][column] = 0;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) {
      tensor[3 * i + i][3 * j + j] = i == j ? g11 : g12;
      if (i == j) continue;
      tensor[3 * i + j][3 * i + j] = g44 + g44_curl;
      tensor[3 * i + j][3 * j + i] = g44 - g44_curl;
    }
}
