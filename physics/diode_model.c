#include "physics/diode_model.h"

#include "physics/scales.h"

#include <math.h>

// I_s grows as T^(x/n) exp(−E_g/(n V_T)).
static double saturation_growth(const JunctionTemperature *temperature, double thermal_voltage) {
  const double ratio = temperature->actual / temperature->nominal;
  const double ideality = thermal_voltage * ELEMENTARY_CHARGE / (BOLTZMANN * temperature->actual);
  return exp((ratio - 1) * temperature->band_gap / thermal_voltage + temperature->exponent / ideality * log(ratio));
}

static const double SPICE_REFERENCE = 300.15; // K

static double silicon_band_gap(double kelvin) { return 1.16 - 7.02e-4 * kelvin * kelvin / (kelvin + 1108); }

// V_j(T) = (T/T_ref) V_j(T_ref) + this. SPICE takes silicon's band gap here, whatever the diode is made of.
static double potential_shift(double kelvin) {
  const double ratio = kelvin / SPICE_REFERENCE;
  return silicon_band_gap(kelvin) - ratio * silicon_band_gap(SPICE_REFERENCE) -
         3 * BOLTZMANN * kelvin / ELEMENTARY_CHARGE * log(ratio);
}

// C₀(T)/C₀(T_ref), from thermal expansion and the change of V_j.
static double capacitance_growth(const Diode *diode, double kelvin, double reference_potential) {
  const double expansion = 4e-4; // per K
  return 1 + diode->grading *
                 (expansion * (kelvin - SPICE_REFERENCE) - diode->junction_potential / reference_potential + 1);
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

// SPICE solves I = I_s (exp((V − V_b)/V_Tb) − 1 + V_b e/(k T)) for V_b, and leaves V where the current is too small.
void diode_match_breakdown(Diode *diode, double current, double temperature) {
  enum { ITERATIONS = 25 };
  const double thermal = BOLTZMANN * temperature / ELEMENTARY_CHARGE;
  const double given = diode->breakdown_voltage;
  const double ratio = current / diode->saturation_current;
  if (given == 0 || ratio < given / thermal) return;
  double onset = 0;
  for (int k = 0; k < ITERATIONS; k++)
    onset = given - diode->breakdown_thermal_voltage * log(ratio + 1 - onset / thermal);
  diode->breakdown_voltage = onset;
}
