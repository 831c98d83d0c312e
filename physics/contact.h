// A real electrode at V has a layer of thickness λ before it, with the field F = (V − φ)/λ. It adds to Π, per area:
//
//   −κ λ F²/2 − Δt λ W(|F|)
//
// The capacitance alone is imperfect screening. All is in scaled units.
#pragma once

#include "physics/conduction.h"

typedef struct {
  double thickness, permittivity;
  Conduction conduction;
  Lanes strength[CONDUCTION_LAW_COUNT];
} ContactLaw;

typedef struct {
  double density, stored;     // its part of Π, and of the free energy
  double displacement, moved; // κ F and Δt j(F); the derivative of the density by V − φ is minus their sum
  double stiffness;           // minus its second derivative
} ContactResponse;

static inline ContactResponse contact_response(const ContactLaw *law, double leakage_time, double temperature,
                                               double gap) {
  const double field = gap / law->thickness, stored = law->permittivity * law->thickness * field * field / 2;
  const Leakage leakage =
      leakage_time > 0 ? conduction_leakage(&law->conduction, law->strength, temperature, lanes_fill(field * field))
                       : (Leakage){0};
  return (ContactResponse){
      -stored - leakage_time * law->thickness * leakage.potential[0], stored, law->permittivity * field,
      leakage_time * leakage.conductance[0] * field,
      (law->permittivity + leakage_time * (leakage.conductance[0] + leakage.bend[0] * field * field)) / law->thickness};
}
