// The current through a diode and the charge that it stores, in SI. A junction follows SPICE's model; a piecewise
// linear diode blocks between two knees and conducts beyond them.
#pragma once

#include <stdbool.h>

typedef struct {
  double resistance; // in series with a junction, or the slope of a piecewise linear diode

  // A junction: I_s and n k T/e of each of its currents. The first is 0 for a piecewise linear diode.
  double saturation_current, thermal_voltage;
  double recombination_current, recombination_voltage;
  double knee_current; // of high injection, or 0

  // A piecewise linear diode.
  double forward_voltage, forward_rounding;
  double reverse_resistance, reverse_rounding;

  double breakdown_voltage;         // where the reverse current sets in, or 0
  double breakdown_thermal_voltage; // n k T/e of that current in a junction

  // The stored charge.
  double capacitance; // of the depletion layer at 0 V
  double junction_potential, grading;
  double linear_share; // of the junction potential, above which the capacitance goes on straight
  double transit_time;
} Diode;

// What scales a junction from the temperature at which it was measured.
typedef struct {
  double nominal, actual; // K
  double band_gap;        // V
  double exponent;        // of the temperature in I_s
} JunctionTemperature;

// Its thermal voltages are those of the actual temperature already.
void diode_scale_to_temperature(Diode *diode, const JunctionTemperature *temperature);

// Lowers a junction's breakdown voltage to where the reverse current sets in, so that `current` flows at the given one.
void diode_match_breakdown(Diode *diode, double current, double temperature);

bool diode_stores_charge(const Diode *diode);

// A step by implicit Euler. `junction` is the voltage behind the series resistance, on which the stored charge depends.
typedef struct {
  double duration, junction; // the second at the start
  bool with_potential;       // which may take a quadrature
} DiodeStep;

typedef struct {
  double potential, charge, stiffness; // the charge that passes, and its integral and derivative in the voltage
  double junction;                     // at the end
} DiodeResponse;

DiodeResponse diode_response(const Diode *diode, const DiodeStep *step, double voltage);

double diode_stored_charge(const Diode *diode, double junction);
double diode_stored_energy(const Diode *diode, double junction); // ∫ u dQ from 0 V
