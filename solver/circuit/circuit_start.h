// SPICE's operating point, from which a circuit can start instead of from rest.
#pragma once

#include "solver/circuit/network.h"

// The steady state under the sources' values just before t = 0, with the nodes of circuit.initial_voltages held and the
// device as an insulator. `imposed` has the voltages of the electrodes that the stage drives. Fails with the cause if
// there is no such state.
Status circuit_operating_point(Arena *arena, const Wiring *wiring, const double *imposed, CircuitState *state);

// A source's value just before t = 0, so that a pulse which begins at once has not begun. NULL gives 0.
Status circuit_first_value(const Formula *drive, double *value);
