// Finds what is wrong with the phase of a curve that no passive device could give.
#pragma once

#include "solver/fit/term_search.h"

// Corrects the curve as `choice` says: as-is, shifted by 180 degrees, negated, or both. Without a choice it takes the
// one that makes the curve passive, and warns. Then fits it.
Status passivity_fit(Curve *curve, const char *choice, const CircuitOptions *options, BranchFit *fit);
