// The regions of a problem: which material and which fields each has. grains.h and region_laws.h go on from there.
#pragma once

#include "solver/model/problem.h"

// Gives each region of the mesh its material and its fields, and finds typical values of the constants that vary in
// space. Refuses a region with no material or with two, and a constant that leaves its range. Collective.
Status regions_assign(Problem *problem, Mesh *whole);

// The connected pieces of the regions that have a field, as the array of support/sets.h over the nodes. Periodic sides
// connect.
int *regions_connect(Arena *arena, const Problem *problem, const Mesh *whole, Field field);
