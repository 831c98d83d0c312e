// The circuit's part in the functional of a step.
//
// A *port* is an electrode whose potential is unknown and that the circuit is attached to. Voltage sources may tie
// further electrodes to it, which follow it at an offset. Ports count from 0, and port p is cluster p + 1 of the
// circuit's wiring. Without a circuit there are none, and the functions here add nothing.
#pragma once

#include "solver/device/loads.h"

static inline int port_count(const Loads *loads) { return loads->network ? loads->network->wiring->port_end - 1 : 0; }
static inline int port_electrode(const Loads *loads, int port) { return loads->network->wiring->root[port + 1] - 1; }

// The capacitance in F of all the circuit's copies of the device together, if each has a scaled one of 1.
double ports_capacitance_unit(const Problem *problem);

// About the device's own, scaled: that of the background between plates as far apart as the film is long.
double ports_own_capacitance(const Problem *problem);

// Adds `sign` × the voltage by which sources lift each electrode above the one that it follows to a nodal array.
void ports_add_offsets(const Discretization *discretization, const Loads *loads, double sign, double *values);

// Solves the circuit at these values, adds its charges to the nodal residual unless that is NULL, and returns its share
// of Π on this rank. That is NAN on all ranks if the circuit could not be solved.
double ports_add(const Discretization *discretization, const Loads *loads, const double *values, double *residual);

// Sets the second derivative at the last values, as a matrix over the joined slots.
void ports_tangent(const Discretization *discretization, const Loads *loads, double *matrix);

// The same for a stand-in that never changes: the device's own capacitance, from each port to the ground.
void ports_stand_in_tangent(const Discretization *discretization, const Loads *loads, double *matrix);

// Reads the ports' entries of a vector, on all ranks. Collective.
Status ports_get_entries(const Discretization *discretization, const Loads *loads, const Unknowns *unknowns, Vec vector,
                         double *entries);

// Sets them, or adds to them, as `mode` is INSERT_VALUES or ADD_VALUES. All ranks give the same entries.
Status ports_set_entries(const Discretization *discretization, const Loads *loads, const Unknowns *unknowns,
                         InsertMode mode, const double *entries, Vec vector);

// Through a stiff circuit, the last digit of a port's voltage passes more charge than the device holds. No step can
// remove that residual, and it would swamp the slope of Π. This takes the circuit at the voltages, within their
// rounding, that fit the residual best. Collective.
Status ports_absorb_rounding(const Discretization *discretization, const Loads *loads, const Unknowns *unknowns,
                             Vec residual);
