// Turns the parameters of a junction, as they were measured, into those that its equations take. It follows SPICE, so
// that a vendor's model gives the same curves here. At the temperature T, with t = T/T_nominal and the ideality n,
//
//   I_s(T) = I_s t^(x/n) exp((t − 1) E_g/(n k T)),
//
// and the same for I_sr. V_j and C₀ go first from the nominal temperature to SPICE's reference, and from there to T.
#include "physics/diode_model.h"

#include "physics/scales.h"

#include <math.h>

// SPICE's constants.
static const double SPICE_REFERENCE = 300.15; // T_ref in K
static const double THERMAL_EXPANSION = 4e-4; // per K, in the law of C₀
enum { BREAKDOWN_ITERATIONS = 25 };

// I_s(T)/I_s(T_nominal), for a current with the thermal voltage n k T/e.
static double saturation_growth(const JunctionTemperature *temperature, double thermal_voltage) {
  const double ratio = temperature->actual / temperature->nominal;
  const double ideality = thermal_voltage * ELEMENTARY_CHARGE / (BOLTZMANN * temperature->actual);
  return exp((ratio - 1) * temperature->band_gap / thermal_voltage + temperature->exponent / ideality * log(ratio));
}

// In V, by Varshni's formula.
static double silicon_band_gap(double kelvin) { return 1.16 - 7.02e-4 * kelvin * kelvin / (kelvin + 1108); }

// V_j(T) = (T/T_ref) V_j(T_ref) + this. SPICE takes silicon's band gap here, whatever the diode is made of.
static double potential_shift(double kelvin) {
  const double ratio = kelvin / SPICE_REFERENCE;
  return silicon_band_gap(kelvin) - ratio * silicon_band_gap(SPICE_REFERENCE) -
         3 * BOLTZMANN * kelvin / ELEMENTARY_CHARGE * log(ratio);
}

// C₀(T)/C₀(T_ref), from thermal expansion and the change of V_j. The diode's V_j must be that at T.
static double capacitance_growth(const Diode *diode, double kelvin, double reference_potential) {
  return 1 + diode->grading *
                 (THERMAL_EXPANSION * (kelvin - SPICE_REFERENCE) - diode->junction_potential / reference_potential + 1);
}

void diode_scale_to_temperature(Diode *diode, const JunctionTemperature *temperature) {
  if (temperature->actual == temperature->nominal) return;
  diode->saturation_current *= saturation_growth(temperature, diode->thermal_voltage);
  diode->recombination_current *= saturation_growth(temperature, diode->recombination_voltage);
  const double reference_potential =
      (diode->junction_potential - potential_shift(temperature->nominal)) * SPICE_REFERENCE / temperature->nominal;
  diode->capacitance /= capacitance_growth(diode, temperature->nominal, reference_potential);
  diode->junction_potential =
      reference_potential * temperature->actual / SPICE_REFERENCE + potential_shift(temperature->actual);
  diode->capacitance *= capacitance_growth(diode, temperature->actual, reference_potential);
}

// For the given current I and voltage V, SPICE solves I = I_s (exp((V − V_b)/V_Tb) − 1 + V_b e/(k T)) for V_b by
// fixed-point iteration. It leaves V where the current is too small.
void diode_match_breakdown(Diode *diode, double current, double temperature) {
  const double thermal = BOLTZMANN * temperature / ELEMENTARY_CHARGE;
  const double given = diode->breakdown_voltage;
  const double ratio = current / diode->saturation_current;
  if (given == 0 || ratio < given / thermal) return;
  double onset = 0;
  for (int k = 0; k < BREAKDOWN_ITERATIONS; k++)
    onset = given - diode->breakdown_thermal_voltage * log(ratio + 1 - onset / thermal);
  diode->breakdown_voltage = onset;
}
