// A circuit over one time step. Its equations say that each cluster of nodes passes on the charge that it gets. Charges
// and energies are those of all cells together, unless they are said to be one cell's.
//
// A step goes through these three in turn:
//   network_step.h    sets the sources and the switches
//   network_solve.h   finds the voltages at its end, as often as the device's own iteration needs them
//   network_end.h     estimates its error, and hands it on to the next
#pragma once

#include "solver/circuit/network_end.h"
#include "solver/circuit/network_solve.h"
#include "solver/circuit/network_step.h"
