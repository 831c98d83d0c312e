// Loads that would push against a support, and so do nothing.
#pragma once

#include "solver/device/discretization.h"

// Refuses a traction or a pressure of which every node is held along the way that it pushes, and a velocity of a
// free surface. Only rank 0 has the nodes.
Status held_loads_refuse(const Problem *problem, const Mesh *whole, const NodeFacts *nodes);

// Likewise a force at a working point, once the points are placed. Collective.
Status held_forces_refuse(const Discretization *discretization);
