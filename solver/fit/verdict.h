// Says whether a fitted circuit describes its curve, and which of its values cannot be trusted.
#pragma once

#include "solver/fit/branches.h"

// Appends a line for each doubt, which begins with "Warning: " or "Note: ". Returns whether it describes the curve.
bool verdict_write(const BranchFit *fit, const double *covariance, Buffer *notes);
