// How the circuit starts, and with it the electrodes that it drives.
#pragma once

#include "solver/circuit/network.h"
#include "solver/model/problem.h"

// Follows circuit.start and circuit.initial_voltages, once the stages are read. Sets the state that the circuit starts
// from, and gives the electrodes their voltages in the stage `at_rest`.
Status initial_voltages_choose(Problem *problem);

// The steady state of the circuit under the loads with which the first stage begins. Fails if there is none.
Status problem_operating_point(Arena *arena, const Problem *problem, CircuitState *state);
