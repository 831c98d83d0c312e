// The mechanical side of the branches: a measured velocity per volt is Σ Y/A, with each branch's coupling A.
#pragma once

#include "solver/fit/branches.h"

// Sets 1/A of each branch, and its standard deviation. Without a phase, the first counts as positive.
Status velocity_fit(const BranchFit *fit, double *inverse_couplings, double *deviations, double *rms);
