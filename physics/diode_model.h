#pragma once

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
