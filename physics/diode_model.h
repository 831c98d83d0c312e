// The parameters of a diode, in SI. A junction follows SPICE's model, whose names are given in capitals. A piecewise
// linear diode blocks between two knees and conducts beyond them. diode.c has the equations of both.
#pragma once

typedef struct {
  double resistance; // Ω: in series with a junction (RS), or the forward slope of a piecewise linear diode

  // A junction. Each of its currents has a saturation current and a thermal voltage n k T/e, with its own ideality n.
  double saturation_current;    // I_s in A (IS); 0 marks a piecewise linear diode
  double thermal_voltage;       // V_T in V
  double recombination_current; // I_sr in A (ISR), or 0
  double recombination_voltage; // V_r in V, its thermal voltage
  double knee_current;          // I_k in A (IKF), where high injection sets in; or 0

  // A piecewise linear diode.
  double forward_voltage;    // V, where it begins to conduct
  double forward_rounding;   // V, the width of that knee
  double reverse_resistance; // Ω, the slope in breakdown
  double reverse_rounding;   // V, the width of the knee of breakdown

  double breakdown_voltage;         // V_b in V, positive, where the reverse current sets in; or 0
  double breakdown_thermal_voltage; // V_Tb in V, the thermal voltage of that current in a junction

  // The stored charge.
  double capacitance;        // C₀ in F (CJO), of the depletion layer at 0 V
  double junction_potential; // V_j in V (VJ)
  double grading;            // m (M): 1/2 for an abrupt junction
  double linear_share;       // of V_j (FC), above which the capacitance goes on straight
  double transit_time;       // τ in s (TT)
} Diode;

// What scales a junction from the temperature at which it was measured.
typedef struct {
  double nominal, actual; // K: of the measurement, and of use
  double band_gap;        // E_g/e in V (EG)
  double exponent;        // x (XTI), of the temperature in I_s
} JunctionTemperature;

// Takes I_s, I_sr, V_j and C₀ from the nominal to the actual temperature. The thermal voltages must be those of the
// actual one already. Far from the nominal temperature the results may be unphysical, which the caller must check.
void diode_scale_to_temperature(Diode *diode, const JunctionTemperature *temperature);

// A datasheet gives the breakdown voltage at which a certain `current` flows. This lowers a junction's from that to
// where the reverse current sets in. The temperature is in K.
void diode_match_breakdown(Diode *diode, double current, double temperature);
