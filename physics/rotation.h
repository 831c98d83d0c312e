// The orientation of a crystal: column a of the matrix is its axis a in the coordinates of the mesh.
#pragma once

#include "physics/polynomial.h"

typedef struct {
  double m[3][3];
} Rotation;

Rotation rotation_about(const double axis[3], double angle); // the axis may have any length
Rotation rotation_of_euler_angles(const double angles[3]);   // Bunge's: about z, then the new x, then the new z
Rotation rotation_product(const Rotation *outer, const Rotation *inner);

// A crystal's energy and gradient tensor in the coordinates of the mesh. G[3 i + a][3 j + b] multiplies P_i,a P_j,b
// / 2.
typedef double GradientTensor[9][9];
Polynomial rotation_of_energy(const Rotation *rotation, const Polynomial *energy);
void rotation_of_gradient(const Rotation *rotation, const GradientTensor crystal, GradientTensor turned);

// G₁₁/2 Σ P_i,i² + G₁₂ Σ P_i,i P_j,j + G₄₄/2 Σ (P_i,j + P_j,i)² + G₄₄′/2 Σ (P_i,j − P_j,i)², over the pairs i < j
void gradient_tensor_cubic(double g11, double g12, double g44, double g44_curl, GradientTensor tensor);
