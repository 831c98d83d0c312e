// The constants of a linear material, as one symmetric matrix over six engineering strains in Voigt order and three
// slopes of the potential. It has two forms:
//
//   stress-charge, which the solver uses       strain-charge, as in a datasheet
//   [σ]   [cᴱ  eᵀ ] [ε ]                       [ε]   [sᴱ  dᵀ] [σ]
//   [D] = [e   −εˢ] [∇φ]                       [D] = [d   εᵀ] [E]
//
// A matrix has the first form unless a function says otherwise. Any consistent units will do.
#pragma once

#include "physics/jet.h"
#include "physics/rotation.h"

enum { LINEAR_SIZE = VOIGT_SIZE + 3 };
enum { STRAIN_ROWS = 0x3f, FIELD_ROWS = 0x1c0 }; // masks of the first six rows, and of the last three

typedef struct {
  double m[LINEAR_SIZE][LINEAR_SIZE];
} LinearMatrix;

// Exchanges argument and result in a mask of rows, one after another, so that their block becomes minus its inverse.
// Doing it twice changes the signs of the couplings to the other rows. A row whose pivot is 0 is passed over.
//
// Returns the first row whose pivot has not clearly the sign of `sign`, or −1. So −1 means that the block was positive
// definite for a sign of 1, and negative definite for one of −1.
int linear_exchange(LinearMatrix *matrix, unsigned rows, double sign);

// From the first form to the second, and back.
LinearMatrix linear_to_datasheet(const LinearMatrix *stress_charge);
LinearMatrix linear_from_datasheet(const LinearMatrix *strain_charge);

// A crystal's constants in the coordinates of the mesh.
LinearMatrix linear_rotated(const LinearMatrix *crystal, const Rotation *rotation);

// The constants of a thin plate, with σ_zz = σ_yz = σ_xz = D_z = 0. Those rows and columns become 0.
LinearMatrix linear_plane_stress(const LinearMatrix *matrix);

// Sets the entries of cᴱ that an isotropic solid has, and leaves all others.
void linear_set_isotropic(LinearMatrix *matrix, double youngs_modulus, double poisson_ratio);

// ε:cᴱ:ε/2 as a polynomial in the tensor strains, which the caller releases.
Polynomial linear_elastic_energy(const LinearMatrix *matrix);

// The axis about which the piezoelectric constants have the pattern of a poled ceramic or film (mm2), or −1.
int linear_polar_axis(const LinearMatrix *matrix);

// The orientation that takes the crystal's z to a direction of any length. In 3D it is the shortest turn, and in 2D the
// crystal's x stays in the plane.
Rotation rotation_of_poling(int dimension, const double direction[3]);
