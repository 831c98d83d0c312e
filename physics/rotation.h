// The orientation of a crystal, and its energy as the mesh sees it. Angles are in radians.
#pragma once

#include "physics/polynomial.h"

// Column a of the matrix R is the crystal's axis a in the coordinates of the mesh.
typedef struct {
  double m[3][3];
} Rotation;

// A right-handed turn about an axis, which may have any length but 0.
Rotation rotation_about(const double axis[3], double angle);

// Bunge's angles: about z, then the new x, then the new z.
Rotation rotation_of_euler_angles(const double angles[3]);

// First `inner`, then `outer`, both about the axes of the mesh.
Rotation rotation_product(const Rotation *outer, const Rotation *inner);

// A crystal's energy ψ(P, ε) in the coordinates of the mesh. The caller releases it.
Polynomial rotation_of_energy(const Rotation *rotation, const Polynomial *energy);

// The gradient energy is the sum of G[3 i + a][3 j + b] P_i,a P_j,b / 2, where P_i,a = ∂P_i/∂x_a.
typedef double GradientTensor[9][9];

// A crystal's gradient tensor in the coordinates of the mesh. The two must be different arrays.
void rotation_of_gradient(const Rotation *rotation, const GradientTensor crystal, GradientTensor turned);

// The tensor of a cubic crystal in its own axes. With all sums but the first over the pairs i < j, its energy is
//
//   G₁₁/2 Σ P_i,i² + G₁₂ Σ P_i,i P_j,j + G₄₄/2 Σ (P_i,j + P_j,i)² + G₄₄′/2 Σ (P_i,j − P_j,i)²,
//
// where G₄₄′ is `g44_curl`.
void gradient_tensor_cubic(double g11, double g12, double g44, double g44_curl, GradientTensor tensor);
