// The circuit that a case joins to the electrodes of its device. All is in SI. It knows no mesh, so every analysis uses
// it alike. Every rank holds and solves the whole circuit, and nothing in this folder is collective.
//
// This header gives its structure:
//   circuit_graph.h   its nodes and branches, which hold for the whole run
//   wiring.h          how one stage joins it to the electrodes, and which of its voltages are then unknown
//
// On that stand network.h for a step in time, phasors.h for harmonic motion, and balance.h for the energies.
#pragma once

#include "solver/circuit/circuit_graph.h"
#include "solver/circuit/wiring.h"
