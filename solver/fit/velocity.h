// The mechanical side of the branches: a measured velocity per volt is Σ Y/A, with each branch's coupling A.
#pragma once

#include "solver/fit/branches.h"

// For a fit whose curve has a velocity. Sets 1/A of each branch in V/N, its standard deviation with the circuit taken
// as exact, and the rms of the relative error. Without a phase, the first A counts as positive.
Status velocity_fit(const BranchFit *fit, double *inverse_couplings, double *deviations, double *rms);
