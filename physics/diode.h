// The charge that passes a diode in a time step, and the charge and energy that it stores, in SI. Voltages are positive
// in the forward direction. `junction` is the voltage behind the series resistance, on which the stored charge depends.
#pragma once

#include "physics/diode_model.h"

#include <stdbool.h>

// A step by implicit Euler.
typedef struct {
  double duration;     // s
  double junction;     // V, at the start
  double extra_stored; // C, at the start, beyond the charge of that voltage
  bool with_potential; // whether the caller needs the potential, which may take a quadrature
} DiodeStep;

typedef struct {
  double potential; // ∫ q dv in J, up to a constant; incomplete unless the step asks for it
  double charge;    // q in C, which passes in the step
  double stiffness; // dq/dv in F
  double junction;  // V, at the end; the terminals' voltage where a closed form has no need of it
} DiodeResponse;

// What passes if the step ends with `voltage` between the terminals.
DiodeResponse diode_response(const Diode *diode, const DiodeStep *step, double voltage);

// Whether it has a depletion capacitance or a transit time.
bool diode_stores_charge(const Diode *diode);

// Q(u) in C, and ∫ u dQ from 0 V in J.
double diode_stored_charge(const Diode *diode, double junction);
double diode_stored_energy(const Diode *diode, double junction);
