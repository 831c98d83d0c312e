// The circuit's part in the functional of a step. Its inner nodes are solved for at every evaluation, which leaves a
// concave function of the electrodes' potentials, like a conduction law.
#pragma once

#include "solver/device/loads.h"

// Adds `sign` × the voltage by which sources lift each electrode above the one that it follows.
void ports_add_offsets(const Discretization *discretization, const Loads *loads, double sign, double *values);

// Solves the circuit at these values, adds its charges to the residual, and returns its share of Π on this rank.
double ports_add(const Discretization *discretization, const Loads *loads, const double *values, double *residual);

// The second derivative at the last values, between the joined slots. A `fixed` one is the device's own size instead.
void ports_tangent(const Discretization *discretization, const Loads *loads, bool fixed, double *matrix);

// Through a stiff circuit, the last digit of a port's voltage passes more charge than the device holds. No step can
// remove that residual, and it would swamp the slope of Π. This takes the circuit at the voltages, within their
// rounding, that fit the residual best.
Status ports_absorb_rounding(const Discretization *discretization, const Loads *loads, const Unknowns *unknowns,
                             Vec residual);

double capacitance_unit(const Problem *problem);
double own_capacitance(const Problem *problem);
int port_count(const Loads *loads);
int port_electrode(const Loads *loads, int port);
Status read_ports(const Discretization *discretization, const Loads *loads, const Unknowns *unknowns, Vec vector,
                  double *entries);
Status change_ports(const Discretization *discretization, const Loads *loads, const Unknowns *unknowns, double kept,
                    const double *entries, Vec vector);
