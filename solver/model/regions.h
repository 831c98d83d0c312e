// The regions of a problem: their materials, their grains and their laws.
#pragma once

#include "solver/model/problem.h"

// Gives each region of the mesh its material and its fields, and finds typical values of the constants that vary in
// space. Collective.
Status regions_assign(Problem *problem, Mesh *whole);

// The connected pieces of the regions that have a field, as a union-find array over the nodes. Periodic sides connect.
int *regions_connect(Arena *arena, const Problem *problem, const Mesh *whole, Field field);
