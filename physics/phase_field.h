// The density of the functional that one implicit Euler step makes stationary, in scaled units:
//
//   π = ψ(ε − ε*, P) + ∇P:G:∇P/2 − κ|E|²/2 − E·P + β|P − Pₙ|²/(2Δt) − Δt W(|E|),   ε = sym ∇u,  E = −∇φ
//
// ψ is the bulk energy, a polynomial, and ε* the eigenstrain. G is the tensor of the gradient energy, κ = ε₀ε_b the
// background's permittivity, β the inverse mobility of P, and W the potential of the leakage current J (conduction.h).
// An elastic or dielectric region is the same law without the fields that it lacks.
#pragma once

#include "physics/conduction.h"
#include "physics/jet.h"
#include "physics/polynomial_program.h"
#include "physics/rotation.h"
#include "physics/scales.h"

// The constants that may vary in space.
enum {
  PERMITTIVITY,                                  // ε_b in a Medium, and κ once it is scaled
  GRADIENT,                                      // the size of G
  INVERSE_MOBILITY,                              // β
  STRENGTH,                                      // of each ConductionLaw, from here on
  COEFFICIENT = STRENGTH + CONDUCTION_LAW_COUNT, // those of ψ that vary, from here on
  CONSTANT_COUNT = COEFFICIENT + MAX_VARYING
};

// A region's constants in SI.
typedef struct {
  bool has[MATERIAL_FIELD_COUNT];
  Polynomial energy;               // ψ in J/m³
  GradientTensor gradient_shape;   // G is constant[GRADIENT] times this
  double constant[CONSTANT_COUNT]; // typical values of those that vary
  double optical_permittivity;     // relative, for the lowering of barriers; or 0
} Medium;

// ψ in scaled units, of scaled P and strains. The caller releases it.
Polynomial medium_scaled_energy(const Medium *medium, const Scales *scales);

// What a Medium has for a constant whose scaled value is 1.
double constant_unit(const Scales *scales, int constant);

// The laws whose strength is not zero, from constants in SI: the barrier in J, and the tunnel field in V/m.
Conduction conduction_create(const Scales *scales, const double strength[CONDUCTION_LAW_COUNT],
                             double optical_permittivity, double barrier, double tunnel_field);

// An entry of G's shape that is not zero.
typedef struct {
  int row, column; // places in a jet
  double value;
} GradientEntry;

enum { MAX_GRADIENT_ENTRIES = 9 * 9 }; // between the three slopes of three components

// A region's law, scaled and compiled for the kernels.
typedef struct {
  Layout layout;
  bool has[MATERIAL_FIELD_COUNT];
  unsigned components;            // of those fields
  Lanes constant[CONSTANT_COUNT]; // the medium's, in every lane
  double stiffness;               // ∂²ψ/∂ε_xx² at zero strain and polarization
  Conduction conduction;
  int gradient_count;
  int varying_count; // of the coefficients of ψ that vary in space
  GradientEntry gradient[MAX_GRADIENT_ENTRIES];

  // The free variables of ψ are those that are unknown: first the strains xx, xy, yy, xz, yz, zz as far as the
  // dimension has them, which is their lower triangle row by row, and then the components of P.
  int free_count, free_strain_count;
  int free[STATE_VARIABLES];

  PolynomialProgram energy; // ψ
  PolynomialProgram first;  // ψ, then its derivative by each free variable
  PolynomialProgram second; // the lower triangle of its second derivative, row by row
  PolynomialProgram stress; // ∂ψ/∂ε for all six strains
} PhaseFieldLaw;

// What a step holds fixed in a region.
typedef struct {
  double inverse_step;            // 1/Δt in 1/s, or 0 for no drag
  double leakage_time;            // Δt in s, or 0 with leakage switched off
  double temperature;             // in K
  double out_of_plane_strain;     // the given ε_zz of a 2D model, scaled
  double eigenstrain[VOIGT_SIZE]; // ε*, scaled
  double softening; // takes this share off the exponent s of the conduction laws, on the way to a solution
} StepConditions;

// Without drag and leakage, π holds only stored energy.
static inline StepConditions conditions_without_losses(StepConditions conditions) {
  conditions.inverse_step = 0;
  conditions.leakage_time = 0;
  return conditions;
}

// All that the law needs at a point beside the jet.
typedef struct {
  const PhaseFieldLaw *law;
  const StepConditions *step;
  const Lanes *constant; // the law's own, or those of this point
} Point;

// The physical quantities at a point, scaled. Those that the region lacks are zero.
typedef struct {
  Lanes strain[VOIGT_SIZE]; // ε, the eigenstrain included
  Lanes stress[VOIGT_SIZE];
  Lanes polarization[3];
  Lanes field[3];        // E
  Lanes displacement[3]; // D = κE + P
  Lanes current[3];      // J; zero with leakage switched off
  Lanes free_energy;     // ψ + ∇P:G:∇P/2 + κ|E|²/2
} PointState;

// `nonzero_strains` is the mask of Voigt components that are not unknown but may differ from zero.
// False when the polynomial has too many terms. The caller releases the law, whether or not it was made.
bool phase_field_law_create(const Medium *medium, const Layout *layout, const Scales *scales, unsigned nonzero_strains,
                            PhaseFieldLaw *law);
void phase_field_law_release(PhaseFieldLaw *law);

// The Gauss points of a batch.
typedef struct {
  int count;
  int constant_stride; // from one point's constants to the next's; 0 if none varies
  const Jet *jets;
  const Lanes *weights;
  const Lanes *previous; // Pₙ, by point and then by component
} PointList;

// Returns the weighted sum of π, and sets its first derivative by the region's fields at each point. `first` is the
// first of the points. Raises `response` to κ + Δt σ, where σ is the conductance.
Lanes phase_field_fluxes(const Point *first, const PointList *points, Jet *restrict fluxes, Lanes *restrict response);

// Adds the second derivative of π, for a mask of components. With `convexify` = θ > 0, each negative curvature λ of ψ
// in P, at relaxed strain, becomes (1 − θ) λ: from θ = 1 up, the tangent is that of a convex problem.
void phase_field_tangent(const Point *point, const Jet *jet, unsigned components, double convexify,
                         PointTangent *tangent);

// The least eigenvalue of ψ_PP, at fixed strain, in a ferroelectric. Where that lies above `ceiling`, it may give the
// ceiling instead.
Lanes phase_field_least_curvature(const Point *point, const Jet *jet, double ceiling);

// Sets the flux of the potential to Δt J.
void phase_field_moved_charge(const Point *point, const Jet *jet, Jet *flux);

// Finds the state with either the stress or the free energy, since each takes a polynomial of its own. The other is not
// valid.
void phase_field_state(const Point *point, const Jet *jet, bool with_stress, PointState *state);
