// How far the end of a circuit's step, whose voltages are found, lies from where the earlier states lead.
#pragma once

#include "solver/circuit/network_step.h"

typedef struct {
  const CircuitState *state; // only its branches count
  bool is_by_rates;          // from a single state, by circuit_state_carry_on
  double least_charge;       // in C: a smaller charge through a branch counts as this much
} CircuitForecast;

// The largest deviation of a branch, relative to its own signal.
double network_deviation(const Network *network, const CircuitForecast *forecast);

// The largest share of a resistor's mean power that the trapezoidal rule misses in a step of this length in s, from the
// state `before`.
double network_work_error(const Network *network, const CircuitState *before, double length);

// How far a control voltage has passed the level at which its switch should have moved, over the peak voltage.
double network_switch_lateness(const Network *network);
