// The misfit strain of a film whose sides are not periodic.
#pragma once

#include "solver/device/discretization.h"

// Holds the sides of each solid along the axes of the film's plane on which nothing else imposes `model.misfit_strain`.
// Refuses a solid that has no such sides. The nodes must know their supports and their bodies.
Status misfit_hold_sides(const Problem *problem, const Mesh *whole, NodeFacts *nodes);
