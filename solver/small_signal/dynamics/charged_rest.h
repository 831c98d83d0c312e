// The state in which a transient starts if its electrodes are charged.
#pragma once

#include "solver/small_signal/dynamics/system.h"

// Sets the state's values and delivered charges to those of the device at rest under these voltages, in V. They are
// given per port, with 0 for the points. `step` is the length of the transient's steps, in s. Collective.
Status charged_rest_find(System *system, const double complex *voltages, double step, State *state);
