// Leakage in the bulk. Every law is J = σ(|E|) E with the dissipation potential W(|E|) = ∫ σ E dE, and the laws add.
#pragma once

#include "physics/lanes.h"

#include <stdbool.h>

typedef struct {
  double ohmic;        // Γ
  double space_charge; // ξ ε₀
} Conduction;

// J = conductance E and ∂J/∂E = conductance I + bend E ⊗ E, so bend = σ'(|E|)/|E|.
typedef struct {
  Lanes potential, conductance, bend;
} Leakage;

static inline bool conduction_is_present(const Conduction *law) { return law->ohmic > 0 || law->space_charge > 0; }
static inline bool conduction_is_linear(const Conduction *law) { return law->space_charge == 0; }

// J = Γ E
ALWAYS_INLINE void leakage_add_ohmic(double conductivity, Lanes field_squared, Leakage *sum) {
  sum->potential += conductivity / 2 * field_squared;
  sum->conductance += conductivity;
}

// J = ξ ε₀ |E| E
ALWAYS_INLINE void leakage_add_space_charge(double coefficient, Lanes field_squared, Leakage *sum) {
  const Lanes field = lanes_sqrt(field_squared + 1e-200); // keeps E ⊗ E / |E| finite at E = 0
  sum->potential += coefficient / 3 * field * field_squared;
  sum->conductance += coefficient * field;
  sum->bend += coefficient / field;
}

ALWAYS_INLINE Leakage conduction_leakage(const Conduction *law, Lanes field_squared) {
  Leakage sum = {0};
  leakage_add_ohmic(law->ohmic, field_squared, &sum);
  if (law->space_charge > 0) leakage_add_space_charge(law->space_charge, field_squared, &sum);
  return sum;
}
