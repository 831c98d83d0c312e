// The density of the functional that one implicit Euler step makes stationary, in scaled units:
//
//   π = ψ(ε − ε*, P) + ∇P:G:∇P/2 − κ|E|²/2 − E·P + β|P − Pₙ|²/(2Δt) − Δt W(|E|),   ε = sym ∇u,  E = −∇φ
//
// An elastic or dielectric region is the same law without the fields that it lacks.
#pragma once

#include "physics/conduction.h"
#include "physics/jet.h"
#include "physics/polynomial_program.h"
#include "physics/rotation.h"
#include "physics/scales.h"

// The constants that may vary in space: ε_b, the size of G, β, the strength of each conduction law, and coefficients of
// ψ.
enum {
  PERMITTIVITY,
  GRADIENT,
  INVERSE_MOBILITY,
  STRENGTH,
  COEFFICIENT = STRENGTH + CONDUCTION_LAW_COUNT,
  CONSTANT_COUNT = COEFFICIENT + MAX_VARYING
};

// A region's constants in SI.
typedef struct {
  bool has[MATERIAL_FIELD_COUNT];
  Polynomial energy;               // ψ in J/m³
  GradientTensor gradient_shape;   // G is constant[GRADIENT] times this
  double constant[CONSTANT_COUNT]; // typical values of those that vary
  double optical_permittivity;
} Medium;

Polynomial medium_scaled_energy(const Medium *medium, const Scales *scales);
double constant_unit(const Scales *scales, int constant); // in SI, of its scaled value

// With the given constants in SI, and the laws whose strength is not zero.
Conduction conduction_create(const Scales *scales, const double strength[CONDUCTION_LAW_COUNT],
                             double optical_permittivity, double barrier, double tunnel_field);

typedef struct {
  int row, column; // in a jet
  double value;
} GradientEntry;

typedef struct {
  Layout layout;
  bool has[MATERIAL_FIELD_COUNT];
  unsigned components;
  Lanes constant[CONSTANT_COUNT];
  double stiffness; // ∂²ψ/∂ε_xx² at zero strain and polarization
  Conduction conduction;
  int gradient_count, varying_count;
  GradientEntry gradient[81];
  int free_count, free_strain_count, free[STATE_VARIABLES]; // the variables of ψ that are unknown, strains first
  PolynomialProgram energy;                                 // ψ
  PolynomialProgram first;                                  // ψ, then its derivative by each free variable
  PolynomialProgram second;                                 // the lower triangle of its second derivative, row by row
  PolynomialProgram stress;                                 // ∂ψ/∂ε for all six strains
} PhaseFieldLaw;

// What a step holds fixed in a region.
typedef struct {
  double inverse_step; // 1/Δt, or 0 for no drag
  double leakage_time; // Δt, or 0 with leakage switched off
  double temperature, out_of_plane_strain, eigenstrain[VOIGT_SIZE];
  double softening; // takes this share off the exponent s of the conduction laws, on the way to a solution
} StepConditions;

// All that the law needs at a point beside the jet.
typedef struct {
  const PhaseFieldLaw *law;
  const StepConditions *step;
  const Lanes *constant; // the law's own, or those of this point
} Point;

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

// The Gauss points of a batch.
typedef struct {
  int count, constant_stride; // from one point's constants to the next's
  const Jet *jets;
  const Lanes *weights, *previous; // Pₙ, point by point
} PointList;

// Returns the weighted sum of π and sets its first derivative at each point. Raises `response` to κ + Δt σ.
Lanes phase_field_fluxes(const Point *first, const PointList *points, Jet *restrict fluxes, Lanes *restrict response);

// Adds the second derivative of π, for a mask of components. With `convexify` = θ > 0, each negative curvature λ of ψ
// in P, at relaxed strain, becomes (1 − θ) λ: from θ = 1 up, the tangent is that of a convex problem.
void phase_field_tangent(const Point *point, const Jet *jet, unsigned components, double convexify,
                         PointTangent *tangent);

// Sets the flux of the potential to Δt J.
void phase_field_moved_charge(const Point *point, const Jet *jet, Jet *flux);

// Finds the stress, or else the free energy.
void phase_field_state(const Point *point, const Jet *jet, bool with_stress, PointState *state);
