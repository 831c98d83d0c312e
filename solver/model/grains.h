// Polycrystals.
#pragma once

#include "solver/model/problem.h"

Status grains_add(Problem *problem, int region);

// Gives each cell of a polycrystal the region of its grain.
void grains_cut(const Problem *problem, Mesh *whole);
