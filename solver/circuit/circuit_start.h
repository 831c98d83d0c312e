// The two states that a circuit can start from: rest, and SPICE's operating point.
#pragma once

#include "solver/circuit/network.h"

// No charge and no current, apart from the initial values that the case gives.
CircuitState circuit_at_rest(Arena *arena, const Circuit *circuit);

// The steady state under the sources' values just before t = 0, with the nodes of circuit.initial_voltages held and the
// device as an insulator. `imposed` has the voltages of the electrodes that the stage drives. Fails with the cause if
// there is no such state.
Status circuit_operating_point(Arena *arena, const Wiring *wiring, const double *imposed, CircuitState *state);

// A source's value just before t = 0, so that a pulse which begins at once has not begun. NULL gives 0.
Status circuit_first_value(const Formula *drive, double *value);
