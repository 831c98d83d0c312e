// Finds the resonances of a curve.
#pragma once

#include "solver/fit/branches.h"

// Adds branches to a fit until it has `count`, or for 0 as many as the curve shows. The fit is polished only roughly.
Status branches_grow(Arena *scratch, int count, BranchFit *fit);

// The same, with a second start from all clear peaks if that leaves more than noise.
Status branches_search(Arena *scratch, int count, BranchFit *fit);

// Polishes to the end, and holds at 0 each term that would be negative.
Status branches_finish(BranchFit *fit);
