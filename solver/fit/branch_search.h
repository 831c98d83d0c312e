// Finds the resonances of a curve. The terms that a fit holds stay as they are.
#pragma once

#include "solver/fit/branches.h"

// Adds branches to a fit until it has `count`, or for 0 as many as the curve shows. It may end with fewer, as when the
// curve has too few points. The fit is polished only roughly.
Status branches_grow(Arena *scratch, int count, BranchFit *fit);

// The same, with a second start from all clear peaks if the count is free and the first leaves more than noise.
Status branches_search(Arena *scratch, int count, BranchFit *fit);

// Polishes to the end, and holds at 0 each term that would be negative.
Status branches_finish(BranchFit *fit);
