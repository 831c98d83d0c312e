// The fluid regions of a problem.
#pragma once

#include "solver/model/problem.h"

// Chooses the scale of sound, and measures what each absorber lies around. Refuses one that does not lie around a
// fluid. Collective.
Status acoustics_prepare(Problem *problem, const Mesh *whole);

// Adds the boundary between fluid and solid to a mesh, and returns its number; NONE without a fluid.
int acoustics_add_wetted_boundary(const Problem *problem, Mesh *whole);
