// The results of a fit.
#pragma once

#include "solver/fit/branches.h"
#include "solver/small_signal/analysis/task.h"

// Prints each value with its deviation, adds them to the summary, and writes the files of a reduced model, which say
// what they leave out. A velocity of the curve is fitted first. `electric` is the covariance of the circuit's
// parameters.
Status fitted_model_write(Task *task, const BranchFit *branches, const double *electric);
