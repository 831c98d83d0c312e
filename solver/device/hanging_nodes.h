// Keeps the fields continuous at the hanging nodes of a refined mesh, by a weighted sum for each of their slots.
#pragma once

#include "solver/device/discretization.h"

// Adds the sums to a space that is complete otherwise. Rank 0 has the whole mesh and its facts. Collective.
Status hanging_nodes_tie(Discretization *discretization, const Mesh *whole, const NodeFacts *nodes);

// In an array with a value per slot, gives the hanging nodes the values that their masters make. Collective.
Status hanging_nodes_follow(const Discretization *discretization, double *values);
