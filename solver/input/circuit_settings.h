// The group `circuit`, with the elements that its netlist has brought. values.h says how absent keys read.
#pragma once

#include "physics/branch.h"
#include "solver/input/values.h"

// Of a diode, or of each of a bridge's four. The defaults are filled in, and those of a junction are SPICE's.
typedef struct {
  bool is_piecewise_linear; // it has a `forward_voltage`; else it is a junction, by Shockley's law
  double breakdown_voltage; // in V; 0 for none

  // The depletion layer, whose capacitance is C₀ (1 − v/V_j)^−m.
  double junction_capacitance;     // C₀, in F
  double junction_potential;       // V_j, in V
  double grading;                  // m
  double linear_capacitance_above; // the share of V_j above which the capacitance follows its tangent

  // A piecewise linear diode.
  double forward_voltage, forward_rounding, breakdown_rounding; // in V
  double breakdown_resistance;                                  // in Ω

  // A junction.
  double saturation_current, recombination_current, knee_current, breakdown_current; // in A
  double ideality, recombination_ideality, breakdown_ideality;
  double transit_time;                     // in s
  double temperature, nominal_temperature; // in K: where it works, and where its values were measured
  double band_gap, temperature_exponent;   // scale it from the one to the other; the gap is in V

  // Typed keys that cannot act, for whoever refuses them. Each is the first of its kind, or NULL.
  const Place *idle_depletion_key; // V_j or m, with neither a junction capacitance nor a recombination current
  const Place *key_of_other_law;   // of a junction in a piecewise linear diode, or the reverse
} DiodeSettings;

typedef struct {
  const char *name;
  const Place *place;
  BranchType type; // DIODE for a bridge
  bool is_bridge;
  NameList between;

  double value;   // of a resistor, a capacitor or an inductor, in Ω, F or H
  double initial; // a capacitor's voltage or an inductor's current at the start, in V or A
  const Place *initial_place;

  // A source.
  const Formula *waveform; // its `value`, in V or A
  double ac, ac_phase;     // in a harmonic analysis; the phase is in rad

  // A diode, a bridge or a switch.
  double resistance;     // while it conducts, in Ω; the default for its kind is filled in
  double off_resistance; // while it blocks, in Ω; INFINITY by default
  DiodeSettings diode;

  // A bridge's output.
  NameList output;
  double capacitance, load; // across it, in F and Ω

  // A switch.
  const Formula *closed;        // it is closed while this exceeds 1/2
  NameList control;             // or by the voltage between these nodes
  double threshold, hysteresis; // of that voltage, in V
  bool starts_closed;
} ElementSettings;

typedef struct {
  const char *name; // of the node
  const Place *place;
  double voltage; // in V
} InitialVoltageSettings;

typedef enum { CIRCUIT_START_REST, CIRCUIT_START_OPERATING_POINT } CircuitStart;

typedef struct {
  const Place *place;
  double cells; // copies of the device, in parallel; 1 without a circuit
  LIST_OF(ElementSettings) elements;
  NameList load; // the elements whose energy counts as delivered
  CircuitStart start;
  const Place *start_place;
  LIST_OF(InitialVoltageSettings) initial_voltages;
  double shunt_resistance, shunt_capacitance; // from every node to the ground, in Ω and F
  const Place *shunt_resistance_place, *shunt_capacitance_place;
  NameList remarks; // warnings that each run repeats
} CircuitSettings;

// Of the validated group.
CircuitSettings circuit_settings_read(const Setting *group);
