// The density of the functional that one implicit Euler step makes stationary, in scaled units:
//
//   π = ψ(ε − ε*, P) + a₀|∇P|²/2 − κ|E|²/2 − E·P + β|P − Pₙ|²/(2Δt) − Δt W(|E|),   ε = sym ∇u,  E = −∇φ
//
// An elastic or dielectric region is the same law without the fields that it lacks.
#pragma once

#include "physics/conduction.h"
#include "physics/jet.h"
#include "physics/polynomial_program.h"
#include "physics/scales.h"

// A region's constants in SI.
typedef struct {
  bool has[FIELD_COUNT];
  Polynomial energy;       // ψ(ε, P) in J/m³
  double permittivity;     // ε_b, relative
  double gradient;         // a₀
  double inverse_mobility; // β
  double conductivity, sclc_coefficient;
} Medium;

typedef struct {
  Layout layout;
  bool has[FIELD_COUNT];
  unsigned components;
  double permittivity, gradient, inverse_mobility;
  double stiffness; // ∂²ψ/∂ε_xx² at zero strain and polarization
  Conduction conduction;
  int free_count, free_strain_count, free[VARIABLE_COUNT]; // the variables of ψ that are unknown, strains first
  PolynomialProgram first;                                 // ψ, then its derivative by each free variable
  PolynomialProgram second;                                // the lower triangle of its second derivative, row by row
  PolynomialProgram stress;                                // ∂ψ/∂ε for all six strains
} PhaseFieldLaw;

// What a step holds fixed in a region.
typedef struct {
  double inverse_step; // 1/Δt, or 0 for no drag
  double leakage_time; // Δt, or 0 with leakage switched off
  double out_of_plane_strain, eigenstrain[VOIGT_SIZE];
} StepConditions;

// The physical quantities at a point.
typedef struct {
  Lanes strain[VOIGT_SIZE], stress[VOIGT_SIZE], polarization[3], field[3], displacement[3], current[3];
  Lanes free_energy;
} PointState;

// `nonzero_strains` is the mask of Voigt components that are not unknown but may differ from zero.
// False when the polynomial has too many terms.
bool phase_field_law_create(const Medium *medium, const Layout *layout, const Scales *scales, unsigned nonzero_strains,
                            PhaseFieldLaw *law);
void phase_field_law_release(PhaseFieldLaw *law);

// Returns π and sets its first derivative. `previous` is Pₙ.
Lanes phase_field_flux(const PhaseFieldLaw *law, const StepConditions *step, const Jet *jet, const Lanes *previous,
                       Jet *flux);

// Adds the second derivative of π, for a mask of components. With `convexify` = θ > 0, each negative curvature λ of ψ
// in P, at relaxed strain, becomes (1 − θ) λ: from θ = 1 up, the tangent is that of a convex problem.
void phase_field_tangent(const PhaseFieldLaw *law, const StepConditions *step, const Jet *jet, unsigned components,
                         double convexify, PointTangent *tangent);

// Sets the flux of the potential to Δt J.
void phase_field_moved_charge(const PhaseFieldLaw *law, const StepConditions *step, const Jet *jet, Jet *flux);

void phase_field_state(const PhaseFieldLaw *law, const StepConditions *step, const Jet *jet, bool with_stress,
                       PointState *state);
