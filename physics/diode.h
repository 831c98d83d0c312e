// The current through a diode and the charge that it stores, in SI. A junction follows SPICE's model; a piecewise
// linear diode blocks between two knees and conducts beyond them.
#pragma once

#include "physics/diode_model.h"

#include <stdbool.h>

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
