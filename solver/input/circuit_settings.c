// Reads the keys of keys/circuit.inc. The defaults of diodes and switches are here and not in that table, since they
// depend on the element's other keys.
#include "solver/input/circuit_settings.h"

#include "solver/input/members.h"

#include <math.h>

static const double SPICE_TEMPERATURE = 300.15; // K, which is 27 °C

// The first of these members that the element has, or NULL. The list ends with NULL.
static const Place *first_member(const Setting *element, const char *const *keys) {
  for (; *keys; keys++)
    if (setting_member(element, *keys)) return setting_member(element, *keys);
  return NULL;
}

static void find_idle_keys(const Setting *element, DiodeSettings *diode) {
  static const char *const of_junction[] = {
      "saturation_current", "ideality",           "recombination_current", "knee_current", "transit_time",
      "breakdown_current",  "breakdown_ideality", "nominal_temperature",   "temperature",  NULL};
  static const char *const of_piecewise_linear[] = {"breakdown_resistance", "breakdown_rounding", NULL};
  static const char *const of_depletion[] = {"junction_potential", "grading", NULL};
  diode->key_of_other_law = first_member(element, diode->is_piecewise_linear ? of_junction : of_piecewise_linear);
  if (!setting_member(element, "junction_capacitance") && !setting_member(element, "recombination_current"))
    diode->idle_depletion_key = first_member(element, of_depletion);
}

static DiodeSettings read_diode(const Setting *element, double resistance) {
  const double ideality = setting_number(element, "ideality", 1);
  const double temperature = setting_number(element, "temperature", SPICE_TEMPERATURE);
  DiodeSettings diode = {.is_piecewise_linear = setting_member(element, "forward_voltage") != NULL,
                         .breakdown_voltage = member_number(element, "breakdown_voltage"),
                         .junction_capacitance = member_number(element, "junction_capacitance"),
                         .junction_potential = setting_number(element, "junction_potential", 1),
                         .grading = setting_number(element, "grading", 0.5),
                         .linear_capacitance_above = setting_number(element, "linear_capacitance_above", 0.5),
                         .forward_voltage = member_number(element, "forward_voltage"),
                         .forward_rounding = member_number(element, "forward_rounding"),
                         .breakdown_rounding = member_number(element, "breakdown_rounding"),
                         .breakdown_resistance = setting_number(element, "breakdown_resistance", resistance),
                         .saturation_current = setting_number(element, "saturation_current", 1e-14),
                         .recombination_current = member_number(element, "recombination_current"),
                         .knee_current = member_number(element, "knee_current"),
                         .breakdown_current = setting_number(element, "breakdown_current", 1e-3),
                         .ideality = ideality,
                         .recombination_ideality = setting_number(element, "recombination_ideality", 2),
                         .breakdown_ideality = setting_number(element, "breakdown_ideality", ideality),
                         .transit_time = member_number(element, "transit_time"),
                         .temperature = temperature,
                         .nominal_temperature = setting_number(element, "nominal_temperature", temperature),
                         .band_gap = setting_number(element, "band_gap", 1.11),
                         .temperature_exponent = setting_number(element, "temperature_exponent", 3)};
  find_idle_keys(element, &diode);
  return diode;
}

// In Ω.
static double default_resistance(const Setting *element, BranchType type) {
  if (type == SWITCH) return 1;
  return setting_member(element, "forward_voltage") ? 10 : 0;
}

static ElementSettings read_element(const Setting *group) {
  static const char *const types[] = {[RESISTOR] = "resistor",
                                      [CAPACITOR] = "capacitor",
                                      [INDUCTOR] = "inductor",
                                      [VOLTAGE_SOURCE] = "voltage_source",
                                      [CURRENT_SOURCE] = "current_source",
                                      [DIODE] = "diode",
                                      [SWITCH] = "switch"};
  const bool is_bridge = setting_is(group, "type", "bridge");
  const BranchType type = is_bridge ? DIODE : MEMBER_CHOICE(group, "type", types);
  const bool is_source = type == VOLTAGE_SOURCE || type == CURRENT_SOURCE;
  ElementSettings element = {.name = setting_text(group, "name"),
                             .place = group,
                             .type = type,
                             .is_bridge = is_bridge,
                             .between = member_names(group, "between"),
                             .value = is_source ? 0 : member_number(group, "value"),
                             .initial = member_number(group, "initial"),
                             .initial_place = setting_member(group, "initial"),
                             .waveform = is_source ? member_formula(group, "value") : NULL,
                             .ac = member_number(group, "ac"),
                             .ac_phase = member_number(group, "ac_phase"),
                             .resistance = setting_number(group, "resistance", default_resistance(group, type)),
                             .off_resistance = setting_number(group, "off_resistance", INFINITY),
                             .output = member_names(group, "output"),
                             .capacitance = member_number(group, "capacitance"),
                             .load = member_number(group, "load"),
                             .closed = member_formula(group, "closed"),
                             .control = member_names(group, "control"),
                             .threshold = member_number(group, "threshold"),
                             .hysteresis = member_number(group, "hysteresis"),
                             .starts_closed = member_switch(group, "starts_closed")};
  if (type == DIODE) element.diode = read_diode(group, element.resistance);
  return element;
}

static InitialVoltageSettings read_initial_voltage(const Setting *value) {
  return (InitialVoltageSettings){value->name, value, value->number};
}

CircuitSettings circuit_settings_read(const Setting *group) {
  static const char *const starts[] = {
      [CIRCUIT_START_REST] = "rest", [CIRCUIT_START_OPERATING_POINT] = "operating_point"};
  CircuitSettings circuit = {.place = group,
                             .cells = setting_number(group, "cells", 1),
                             .load = member_names(group, "load"),
                             .start = MEMBER_CHOICE(group, "start", starts),
                             .start_place = setting_member(group, "start"),
                             .shunt_resistance = member_number(group, "shunt_resistance"),
                             .shunt_capacitance = member_number(group, "shunt_capacitance"),
                             .shunt_resistance_place = setting_member(group, "shunt_resistance"),
                             .shunt_capacitance_place = setting_member(group, "shunt_capacitance"),
                             .remarks = member_names(group, "remarks")};
  READ_LIST(circuit.elements, setting_member(group, "elements"), read_element);
  READ_LIST(circuit.initial_voltages, setting_member(group, "initial_voltages"), read_initial_voltage);
  return circuit;
}
