// Says whether a fitted circuit describes its curve, and which of its values cannot be trusted.
#pragma once

#include "solver/fit/branches.h"

// Adds a note or a warning for each doubt. Returns whether the circuit describes the curve. The fit must have its
// noise, and `covariance` is that of its parameters.
bool verdict_write(const BranchFit *fit, const double *covariance, Notes *notes);
