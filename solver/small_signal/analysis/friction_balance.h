// Dry friction at the working points, in a harmonic analysis.
#pragma once

#include "solver/small_signal/dynamics/terminals.h"

// The force of the friction at a port, in N; 0 for an electrode.
double friction_at_port(const Problem *problem, int port);

// Like terminals_solve(), with the friction's force added to the input of each point that has one. Fails with
// SOLVER_FAILED if those forces do not settle.
Status friction_balance(Terminals *terminals);
