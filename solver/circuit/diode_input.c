// Turns the keys of a diode into the constants of physics/diode.h. Each ideality n of a junction becomes the voltage
// n k T/e of its exponential, and the values that were measured at the nominal temperature are scaled to T.
#include "solver/circuit/diode_input.h"

#include "physics/scales.h"

#include <math.h>

static Status read_piecewise_linear(const ElementSettings *element, Diode *diode) {
  const DiodeSettings *keys = &element->diode;
  REQUIRE_AT(!keys->key_of_other_law, keys->key_of_other_law,
             "a diode has either a \"forward_voltage\", or Shockley's \"saturation_current\" and \"ideality\" "
             "with the other keys of a junction");
  diode->forward_voltage = keys->forward_voltage;
  diode->forward_rounding = keys->forward_rounding;
  diode->reverse_resistance = keys->breakdown_resistance;
  diode->reverse_rounding = keys->breakdown_rounding;
  REQUIRE_AT(diode->resistance > 0, element->place, "a piecewise linear diode needs a resistance above 0");
  return 0;
}

// Scaled far enough, the currents leave the range of a double, and the depletion layer's constants turn negative.
static bool junction_is_valid(const Diode *diode) {
  const bool has_depletion = diode->capacitance != 0 || diode->recombination_current > 0;
  return isnormal(diode->saturation_current) && isfinite(diode->recombination_current) &&
         (!has_depletion || (diode->junction_potential > 0 && diode->capacitance >= 0));
}

static Status read_junction(const ElementSettings *element, Diode *diode) {
  const DiodeSettings *keys = &element->diode;
  REQUIRE_AT(!keys->key_of_other_law, keys->key_of_other_law,
             "this is for a piecewise linear diode, which has a \"forward_voltage\"");
  const double thermal = BOLTZMANN * keys->temperature / ELEMENTARY_CHARGE;
  diode->saturation_current = keys->saturation_current;
  diode->thermal_voltage = keys->ideality * thermal;
  diode->recombination_current = keys->recombination_current;
  diode->recombination_voltage = keys->recombination_ideality * thermal;
  diode->knee_current = keys->knee_current;
  diode->breakdown_thermal_voltage = keys->breakdown_ideality * thermal;
  diode->transit_time = keys->transit_time;
  const JunctionTemperature temperature = {.nominal = keys->nominal_temperature,
                                           .actual = keys->temperature,
                                           .band_gap = keys->band_gap,
                                           .exponent = keys->temperature_exponent};
  diode_scale_to_temperature(diode, &temperature);
  REQUIRE_AT(junction_is_valid(diode), element->place,
             "the diode's model does not hold at %g K, so far from its nominal %g K", temperature.actual,
             temperature.nominal);
  diode_match_breakdown(diode, keys->breakdown_current, keys->temperature);
  return 0;
}

Status diode_law_create(const ElementSettings *element, BranchLaw *law) {
  const DiodeSettings *keys = &element->diode;
  REQUIRE_AT(!keys->idle_depletion_key, keys->idle_depletion_key,
             "this acts only with a \"junction_capacitance\" or a \"recombination_current\"");
  *law = (BranchLaw){.type = DIODE,
                     .value = element->resistance,
                     .off_conductance = 1 / element->off_resistance,
                     .diode = {.resistance = element->resistance,
                               .breakdown_voltage = keys->breakdown_voltage,
                               .capacitance = keys->junction_capacitance,
                               .junction_potential = keys->junction_potential,
                               .grading = keys->grading,
                               .linear_share = keys->linear_capacitance_above}};
  return keys->is_piecewise_linear ? read_piecewise_linear(element, &law->diode) : read_junction(element, &law->diode);
}
