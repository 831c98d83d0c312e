// The constants of a linear material, as one symmetric matrix over six engineering strains in Voigt order and three
// slopes of the potential:
//
//   [σ]   [cᴱ  eᵀ] [ε ]              [ε]   [sᴱ  −dᵀ] [σ ]
//   [D] = [e  −εˢ] [∇φ]     or       [−D] = [−d   εᵀ] [∇φ]     as in a datasheet
#pragma once

#include "physics/jet.h"
#include "physics/rotation.h"

enum { LINEAR_SIZE = VOIGT_SIZE + 3, STRAIN_ROWS = 0x3f, FIELD_ROWS = 0x1c0 };

typedef struct {
  double m[LINEAR_SIZE][LINEAR_SIZE];
} LinearMatrix;

// Exchanges argument and result in a mask of rows, one after another; doing it twice changes the signs of the couplings
// to the other rows. Rows of zeros are passed over. Returns the first row whose pivot has not the sign of `sign`, or
// -1.
int linear_exchange(LinearMatrix *matrix, unsigned rows, double sign);

// Between the two forms. The second is held as [[sᴱ, dᵀ], [d, εᵀ]].
LinearMatrix linear_to_datasheet(const LinearMatrix *stress_charge);
LinearMatrix linear_from_datasheet(const LinearMatrix *strain_charge);

LinearMatrix linear_rotated(const LinearMatrix *crystal, const Rotation *rotation);
LinearMatrix linear_plane_stress(const LinearMatrix *matrix); // with σ_zz = σ_yz = σ_xz = D_z = 0
void linear_set_isotropic(LinearMatrix *matrix, double youngs_modulus, double poisson_ratio);
Polynomial linear_elastic_energy(const LinearMatrix *matrix); // ε:c:ε/2

// The axis about which the piezoelectric constants have the pattern of a poled ceramic or film (mm2), or -1.
int linear_polar_axis(const LinearMatrix *matrix);

// Takes the crystal's z to a direction. In 2D its x stays in the plane.
Rotation rotation_of_poling(int dimension, const double direction[3]);
