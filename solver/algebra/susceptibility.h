// What the potential feels of a polarization that is free to follow it: the Schur complement L + B A⁻¹ Bᵀ resembles a
// Laplacian whose permittivity is κ + χ. A smooth field meets only the curvature c of the energy, so χ = 1/c. One that
// changes from node to node also meets the gradient energy, and χ = 1/(c + G k²).
#pragma once

#include "solver/discrete/assembly.h"

typedef struct {
  const Assembly *assembly;
  TangentForm coupled;
  Lanes (*smooth)[3], (*rough)[3]; // χ, per batch and axis
  double contrast;                 // the mean of (κ + χ)/κ for rough fields
  double roughness;                // the mean ratio of the two χ
} Susceptibility;

Susceptibility susceptibility_create(Arena *arena, const Assembly *assembly);
Status susceptibility_update(Susceptibility *susceptibility, const TangentForm *coupled);

// The potential's block of the tangent, with χ added to its permittivity.
TangentForm susceptibility_form(Susceptibility *susceptibility, bool smooth);
