// Turns the keys of a diode or bridge into its law. The defaults are SPICE's.
#include "solver/circuit/diode_input.h"

#include "physics/scales.h"

#include <math.h>

static const double ROOM_TEMPERATURE = 300.15; // K

static Status refuse_keys(const Setting *element, const char *const *names, const char *reason) {
  for (; *names; names++) REQUIRE_AT(!setting_member(element, *names), setting_member(element, *names), "%s", reason);
  return 0;
}

static Status read_piecewise_linear(const Setting *element, Diode *diode) {
  static const char *const of_junction[] = {
      "saturation_current", "ideality",           "recombination_current", "knee_current", "transit_time",
      "breakdown_current",  "breakdown_ideality", "nominal_temperature",   "temperature",  NULL};
  TRY(refuse_keys(element, of_junction,
                  "a diode has either a \"forward_voltage\", or Shockley's \"saturation_current\" and \"ideality\" "
                  "with the other keys of a junction"));
  diode->resistance = setting_number(element, "resistance", 10);
  diode->forward_voltage = setting_number(element, "forward_voltage", 0);
  diode->forward_rounding = setting_number(element, "forward_rounding", 0);
  diode->reverse_resistance = setting_number(element, "breakdown_resistance", diode->resistance);
  diode->reverse_rounding = setting_number(element, "breakdown_rounding", 0);
  REQUIRE_AT(diode->resistance > 0, element, "a piecewise linear diode needs a resistance above 0");
  return 0;
}

static Status read_junction(const Setting *element, Diode *diode) {
  TRY(refuse_keys(element, (const char *[]){"breakdown_resistance", "breakdown_rounding", NULL},
                  "this is for a piecewise linear diode, which has a \"forward_voltage\""));
  const double kelvin = setting_number(element, "temperature", ROOM_TEMPERATURE);
  const double ideality = setting_number(element, "ideality", 1);
  const double thermal = BOLTZMANN * kelvin / ELEMENTARY_CHARGE;
  diode->resistance = setting_number(element, "resistance", 0);
  diode->saturation_current = setting_number(element, "saturation_current", 1e-14);
  diode->thermal_voltage = ideality * thermal;
  diode->recombination_current = setting_number(element, "recombination_current", 0);
  diode->recombination_voltage = setting_number(element, "recombination_ideality", 2) * thermal;
  diode->knee_current = setting_number(element, "knee_current", 0);
  diode->breakdown_thermal_voltage = setting_number(element, "breakdown_ideality", ideality) * thermal;
  diode->transit_time = setting_number(element, "transit_time", 0);
  const JunctionTemperature temperature = {.nominal = setting_number(element, "nominal_temperature", kelvin),
                                           .actual = kelvin,
                                           .band_gap = setting_number(element, "band_gap", 1.11),
                                           .exponent = setting_number(element, "temperature_exponent", 3)};
  diode_scale_to_temperature(diode, &temperature);
  const bool has_depletion = diode->capacitance != 0 || diode->recombination_current > 0;
  REQUIRE_AT(isnormal(diode->saturation_current) && isfinite(diode->recombination_current) &&
                 (!has_depletion || (diode->junction_potential > 0 && diode->capacitance >= 0)),
             element, "the diode's model does not hold at %g K, so far from its nominal %g K", kelvin,
             temperature.nominal);
  diode_match_breakdown(diode, setting_number(element, "breakdown_current", 1e-3), kelvin);
  return 0;
}

Status diode_read(const Setting *element, BranchLaw *law) {
  *law = (BranchLaw){DIODE, .off_conductance = 1 / setting_number(element, "off_resistance", INFINITY)};
  Diode *diode = &law->diode;
  diode->breakdown_voltage = setting_number(element, "breakdown_voltage", 0);
  diode->capacitance = setting_number(element, "junction_capacitance", 0);
  diode->junction_potential = setting_number(element, "junction_potential", 1);
  diode->grading = setting_number(element, "grading", 0.5);
  diode->linear_share = setting_number(element, "linear_capacitance_above", 0.5);
  if (!setting_member(element, "junction_capacitance") && !setting_member(element, "recombination_current"))
    TRY(refuse_keys(element, (const char *[]){"junction_potential", "grading", NULL},
                    "this acts only with a \"junction_capacitance\" or a \"recombination_current\""));
  TRY(setting_member(element, "forward_voltage") ? read_piecewise_linear(element, diode)
                                                 : read_junction(element, diode));
  law->value = diode->resistance;
  return 0;
}
