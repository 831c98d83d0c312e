// Leakage, in the bulk and through the layer before an electrode. Every law has the form
//
//   J = σ(|E|) E = ∂W/∂E,   with the dissipation potential W(|E|) = ∫ σ E dE,
//
// and the laws add. Each is proportional to one constant, its strength, which may vary in space. All is in scaled units
// unless it says otherwise, with temperatures in K.
#pragma once

#include "physics/lanes.h"

#include <stdbool.h>

// The strength is the first factor of each law. The field lowers a barrier by s kT, where
// s = √(e³|E| / (4π ε₀ ε_optical)) / kT.
typedef enum {
  OHMIC,                // J = Γ E
  SPACE_CHARGE_LIMITED, // J = (ξ ε₀) |E| E
  POOLE_FRENKEL,        // J = Γ E exp(2s)
  SCHOTTKY,             // |J| = A* T² exp(−Φ_B/kT) (exp s − 1)
  FOWLER_NORDHEIM,      // |J| = a E² exp(−b/|E|)
  CONDUCTION_LAW_COUNT
} ConductionLaw;

// The constants beside the strengths. They are the same throughout a region or contact.
typedef struct {
  unsigned laws;       // bit k is set if law k is present
  double lowering;     // s T / √|E|
  double barrier;      // Φ_B / k, in K
  double tunnel_field; // b
  double smoothing;    // from POOLE_FRENKEL on, |E| is taken as √(E² + this²), so that √|E| has a slope at 0
} Conduction;

// The sum over the laws at a point, from which J = conductance E and ∂J/∂E = conductance I + bend E ⊗ E.
typedef struct {
  Lanes potential;   // W
  Lanes conductance; // σ
  Lanes bend;        // σ'(|E|) / |E|
} Leakage;

// Whether the current is Ohmic or absent.
static inline bool conduction_is_linear(const Conduction *law) { return law->laws <= 1U << OHMIC; }

// s T / √|E| in SI, for a relative permittivity at optical frequencies.
double conduction_lowering(double optical_permittivity);

// Adds those of the laws from POOLE_FRENKEL on that are present. `strength` has an entry for every law.
void leakage_add_exponential(const Conduction *law, const Lanes *strength, double temperature, Lanes field_squared,
                             Leakage *sum);

// σ = Γ,   W = Γ E²/2
ALWAYS_INLINE void leakage_add_ohmic(Lanes conductivity, Lanes field_squared, Leakage *sum) {
  sum->potential += conductivity / 2 * field_squared;
  sum->conductance += conductivity;
}

// σ = ξ ε₀ |E|,   W = ξ ε₀ |E|³/3
ALWAYS_INLINE void leakage_add_space_charge(Lanes coefficient, Lanes field_squared, Leakage *sum) {
  const double least_field_squared = 1e-200; // keeps E ⊗ E / |E| finite at E = 0, and rounds away beside any real field
  const Lanes field = lanes_sqrt(field_squared + least_field_squared);
  sum->potential += coefficient / 3 * field * field_squared;
  sum->conductance += coefficient * field;
  sum->bend += coefficient / field;
}

// All the laws together, where the square of the field is `field_squared`.
ALWAYS_INLINE Leakage conduction_leakage(const Conduction *law, const Lanes strength[CONDUCTION_LAW_COUNT],
                                         double temperature, Lanes field_squared) {
  const bool has_space_charge = law->laws >> SPACE_CHARGE_LIMITED & 1;
  const bool has_exponential = law->laws >> POOLE_FRENKEL != 0;
  Leakage sum = {0};
  leakage_add_ohmic(strength[OHMIC], field_squared, &sum);
  if (has_space_charge) leakage_add_space_charge(strength[SPACE_CHARGE_LIMITED], field_squared, &sum);
  if (has_exponential) leakage_add_exponential(law, strength, temperature, field_squared, &sum);
  return sum;
}
