// The orientations of crystals. Each grain of a polycrystal is a region of its own, in the problem and in its meshes.
#pragma once

#include "solver/model/problem.h"

// Orients a region that the case names. A polycrystal becomes its own first grain, and the others are appended to the
// problem's regions, which may move.
Status grains_add(Problem *problem, int region);

// Gives each cell of a polycrystal the region of its grain.
void grains_cut(const Problem *problem, Mesh *whole);
