// What the potential feels of a polarization that is free to follow it: the Schur complement L + B A⁻¹ Bᵀ resembles a
// Laplacian whose permittivity is κ + χ. A smooth field meets only the curvature c of the energy, so χ = 1/c. A rough
// one, which changes from node to node, also meets the gradient energy, and χ = 1/(c + G k²).
//
// The roughness of a component is the ratio (c + G k²)/c. Where it is large, the diagonal of A misjudges smooth fields.
#pragma once

#include "solver/discrete/assembly.h"

typedef struct {
  const Assembly *assembly;
  TangentForm coupled;             // of the last update
  Lanes (*smooth)[3], (*rough)[3]; // χ, per batch and axis; zero where nothing is coupled to the electric field
  double contrast;                 // the geometric mean of (κ + χ)/κ for rough fields; 1 without P
  double roughness;                // the mean over P's components; 0 without P
  double other_roughness;          // the largest mean of any other inner component; 0 if there is none
} Susceptibility;

Susceptibility susceptibility_create(Arena *arena, const Assembly *assembly);

// Collective. `coupled` is the tangent of all fields.
Status susceptibility_update(Susceptibility *susceptibility, const TangentForm *coupled);

// The potential's block of the tangent, with χ added to its permittivity. The form points to `susceptibility`.
TangentForm susceptibility_form(Susceptibility *susceptibility, bool smooth);
