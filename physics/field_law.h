// The law of a field that brings its own terms to the phase field's functional.
//
// An implicit Euler step makes Π = ∫ π dV stationary. A field c that relaxes as β ∂c/∂t = −δΨ/δc adds
//
//   π = ψ(c, ∇c) + β |c − cₙ|² / (2Δt)
//
// to the material's density, where cₙ is its value at the start of the step. One that is always in equilibrium has no
// second term. So with 1/Δt = 0, π is the field's free energy, or its electric enthalpy if it feels E. A law gives π
// and its first two derivatives at one Gauss point of several cells at once, in the units of physics/scales.h.
#pragma once

#include "physics/phase_field.h"

// All that such a law sees.
typedef struct {
  const Layout *layout;
  int component; // the field's first one in a jet
  const Scales *scales;
  const StepConditions *step; // 1/Δt and the temperature
  const Lanes *constant;      // the material's scaled constants at the point
  const Jet *jet;             // zero for a field that the region lacks, and in the values of u and φ
  const Lanes *previous;      // cₙ, per component; zero for a field that does not evolve
} FieldPoint;

typedef struct {
  // Returns π, and adds its derivative by each place of the jet to the flux.
  Lanes (*add_flux)(const FieldPoint *point, Jet *flux);

  // Adds the second derivatives of π, by tangent_add.
  void (*add_tangent)(const FieldPoint *point, PointTangent *tangent);
} FieldLaw;
