// Finds what is wrong with the phase of a curve that no passive device could give.
#pragma once

#include "solver/fit/term_search.h"

// Corrects the curve in place as `choice` says: "as-is", "shifted" by 180 degrees, "negated", or "both". For NULL it
// takes the one that makes the curve passive. Then fits it. Warnings go to the curve's notes. Refuses any other choice,
// and any for a curve without a phase.
Status passivity_fit(Curve *curve, const char *choice, const CircuitOptions *options, BranchFit *fit);
