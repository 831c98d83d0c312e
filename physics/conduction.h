// Leakage, in the bulk and through the layer before an electrode. Every law is J = σ(|E|) E with the dissipation
// potential W(|E|) = ∫ σ E dE, and the laws add. Each has one strength, which may vary in space.
#pragma once

#include "physics/lanes.h"

#include <stdbool.h>

typedef enum {
  OHMIC,
  SPACE_CHARGE_LIMITED,
  POOLE_FRENKEL,
  SCHOTTKY,
  FOWLER_NORDHEIM,
  CONDUCTION_LAW_COUNT
} ConductionLaw;

// In scaled units, with temperatures in K.
typedef struct {
  unsigned laws;       // a mask of those that are present
  double lowering;     // s T / √|E|, where s = √(e³|E| / (4π ε₀ ε_optical)) / kT
  double barrier;      // Φ_B / k
  double tunnel_field; // the b of exp(−b/|E|)
  double smoothing;    // |E| is taken as √(E² + this²), so that its square root has a slope at 0
} Conduction;

// J = conductance E and ∂J/∂E = conductance I + bend E ⊗ E, so bend = σ'(|E|)/|E|.
typedef struct {
  Lanes potential, conductance, bend;
} Leakage;

static inline bool conduction_is_linear(const Conduction *law) { return law->laws <= 1U << OHMIC; }

double conduction_lowering(double optical_permittivity); // in SI

// The laws from POOLE_FRENKEL on, in conduction.c.
void leakage_add_exponential(const Conduction *law, const Lanes *strength, double temperature, Lanes field_squared,
                             Leakage *sum);

// J = Γ E
ALWAYS_INLINE void leakage_add_ohmic(Lanes conductivity, Lanes field_squared, Leakage *sum) {
  sum->potential += conductivity / 2 * field_squared;
  sum->conductance += conductivity;
}

// J = ξ ε₀ |E| E
ALWAYS_INLINE void leakage_add_space_charge(Lanes coefficient, Lanes field_squared, Leakage *sum) {
  const Lanes field = lanes_sqrt(field_squared + 1e-200); // keeps E ⊗ E / |E| finite at E = 0
  sum->potential += coefficient / 3 * field * field_squared;
  sum->conductance += coefficient * field;
  sum->bend += coefficient / field;
}

ALWAYS_INLINE Leakage conduction_leakage(const Conduction *law, const Lanes strength[CONDUCTION_LAW_COUNT],
                                         double temperature, Lanes field_squared) {
  Leakage sum = {0};
  leakage_add_ohmic(strength[OHMIC], field_squared, &sum);
  if (law->laws >> SPACE_CHARGE_LIMITED & 1)
    leakage_add_space_charge(strength[SPACE_CHARGE_LIMITED], field_squared, &sum);
  if (law->laws >> POOLE_FRENKEL) leakage_add_exponential(law, strength, temperature, field_squared, &sum);
  return sum;
}
