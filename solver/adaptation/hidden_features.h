// Finds what the formulas of the initial polarization have between the nodes of a mesh, such as a small nucleus.
#pragma once

#include "solver/device/discretization.h"

// Refines `forest` where the formulas differ from what the nodes of this discretization make of them. The forest is on
// rank 0, and NULL on the other ranks. `doubtful_size` gets 0 if the search was fine enough for any domain, and else
// the distance of its samples in m: a smaller feature may have been missed. Fails if a formula does. Collective.
Status hidden_features_refine(const Discretization *discretization, Forest *forest, double *doubtful_size);
