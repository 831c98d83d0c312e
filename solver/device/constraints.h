// What holds and joins the nodes of a mesh.
#pragma once

#include "solver/device/discretization.h"

// Finds the facts of all nodes on rank 0, in `scratch`, and gives every rank the free modes. Refuses supports and
// boundaries of fluids that make no sense on the nodes. Collective.
Status constraints_apply(Arena *scratch, Discretization *discretization, const Mesh *whole, NodeFacts **nodes);

// Gives keys to the nodes' slots of a mask of components; slots with one key share an unknown. Periodic images share
// theirs, and so do the potentials on a floating metal. Those on an electrode take its key, which must be set already.
// Any other slot gets NO_UNKNOWN, and so does a held one unless `include_held`.
void constraints_key_nodes(const Discretization *discretization, unsigned components, bool include_held, int *keys);
