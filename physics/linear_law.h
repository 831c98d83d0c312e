// The laws of the linear analyses. With the rate p = d/dt, which is iω for a harmonic motion, each is a sum of terms
// g(p) × a symmetric form. All is in scaled units.
//
// A fluid has the potential ψ, with the pressure −∂ψ/∂t and the velocity ∇ψ/ρ. Its equation
// ψ̈/K = ∇·(∇ψ/ρ) is negated, which keeps the coupling to a solid symmetric.
#pragma once

#include "physics/layout.h"
#include "physics/linear_constants.h"

#include <complex.h>

// The factor g(p) of a term.
typedef struct {
  int power;      // n in g = pⁿ, if neither of the others is set
  bool imaginary; // g = i, for a loss factor
  double lag;     // τ in g = pτ/(1 + pτ), in s; or 0
} RateLaw;

// g(p), for a rate in 1/s.
double complex rate_factor(const RateLaw *law, double complex rate);

// A solid's form is the sum of these blocks of its matrix, each with a weight.
typedef struct {
  double elastic, coupling, dielectric;
  double inertia, conduction; // × u·u and × |∇φ|²
} SolidWeights;

// Adds the form in one lane. `hoop` is 1/r in a model that turns about y, where ε_zz = u_x/r, and else 0.
void solid_tangent(const Layout *layout, const LinearMatrix *matrix, const SolidWeights *weights, double hoop, int lane,
                   PointTangent *tangent);

// The arguments of the linear matrix, (ε, ∇φ) with engineering shears, in one lane of a jet that has a mask of
// components.
void linear_arguments(const Layout *layout, unsigned components, const Jet *jet, double hoop, int lane,
                      double arguments[LINEAR_SIZE]);

// A perfectly matched layer stretches three perpendicular directions by 1 + σ/p.
typedef struct {
  double rate[3];         // σ, in 1/s
  double direction[3][3]; // by rows
} Stretch;

// The fluid's form is ∇ψ·slopes·∇ψ + value ψ².
typedef struct {
  double slopes[3][3], value;
} FluidForm;

// What a stretch adds to the terms with one g(p), for 1/ρ = 1/K = 1. A lag is 1/σ of the normal direction.
FluidForm stretch_form(const Stretch *stretch, const RateLaw *law);

// Adds the negated form in one lane, with its slopes times `mobility`, 1/ρ, and its value times `compressibility`, 1/K.
void fluid_tangent(const Layout *layout, const FluidForm *form, double mobility, double compressibility, int lane,
                   PointTangent *tangent);
