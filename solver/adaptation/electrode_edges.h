// The edges of electrodes and of metals, at which the field is singular and domains are born.
#pragma once

#include "meshes/forest.h"
#include "solver/model/problem.h"

// Demands for small cells along each edge that lies on a ferroelectric. The arena owns them.
Demand *electrode_edges_demand(Arena *arena, const Problem *problem, const Roots *roots, int *count);
