// Finds what is wrong with the phase of a curve that no passive device could give.
#pragma once

#include "solver/fit/branches.h"

// Corrects the curve as `choice` says: as-is, shifted by 180 degrees, negated, or both. Without a choice it takes the
// one that makes the curve passive, and warns. Then fits it.
Status passivity_fit(Curve *curve, const char *choice, int count, BranchFit *fit);
