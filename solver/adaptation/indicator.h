// Finds how small each cell should be for a state, and so where the mesh is too coarse. Sizes are longest edges, in m.
#pragma once

#include "solver/device/discretization.h"

// The fields that a mesh is to resolve.
typedef struct {
  const double *values;             // per slot
  const StepConditions *conditions; // per region; NULL to look at the walls alone, and not at where domains may be born
} Snapshot;

// Per cell of this rank's part: the size at which its fields would just be resolved, but no less than the finest. It is
// infinite where they are uniform. The arena owns the result.
double *indicator_wanted_sizes(Arena *arena, const Discretization *discretization, const Snapshot *snapshot);

// The largest ratio of a cell's size to the one that it should have, with no regard to how fine the finest is. Cells
// that are as fine as that do not count. Collective.
Status indicator_excess(const Discretization *discretization, const Snapshot *snapshot, double *excess);
