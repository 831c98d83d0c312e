// A real electrode, as a thin layer between the metal at the voltage V and the material's surface at the potential φ.
// The layer has the thickness λ, the permittivity κ and the field F = (V − φ)/λ, and may leak the current j(F) = W'(F)
// by the laws of conduction.h. It adds to the functional Π of a step, per area,
//
//   −κ λ F²/2 − Δt λ W(|F|).
//
// The capacitance alone is imperfect screening. All is in scaled units.
#pragma once

#include "physics/conduction.h"

typedef struct {
  double thickness, permittivity; // λ, κ
  Conduction conduction;
  Lanes strength[CONDUCTION_LAW_COUNT]; // a contact is evaluated point by point, so only lane 0 counts
} ContactLaw;

// All per area. The derivative of the density by V − φ is −(displacement + moved).
typedef struct {
  double density;      // the layer's part of Π
  double stored;       // its part of the free energy, κ λ F²/2
  double displacement; // κ F, the charge on the metal
  double moved;        // Δt j(F), the charge that crosses the layer in the step
  double stiffness;    // minus the second derivative of the density by V − φ
} ContactResponse;

// `gap` is V − φ. `leakage_time` is Δt, or 0 with leakage switched off. The temperature is in K.
static inline ContactResponse contact_response(const ContactLaw *law, double leakage_time, double temperature,
                                               double gap) {
  const double field = gap / law->thickness;
  const double stored = law->permittivity * law->thickness * field * field / 2;
  const Leakage leakage =
      leakage_time > 0 ? conduction_leakage(&law->conduction, law->strength, temperature, lanes_fill(field * field))
                       : (Leakage){0};
  return (ContactResponse){
      .density = -stored - leakage_time * law->thickness * leakage.potential[0],
      .stored = stored,
      .displacement = law->permittivity * field,
      .moved = leakage_time * leakage.conductance[0] * field,
      .stiffness = (law->permittivity + leakage_time * (leakage.conductance[0] + leakage.bend[0] * field * field)) /
                   law->thickness,
  };
}
