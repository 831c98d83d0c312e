// The size of the domain walls that a ferroelectric has in a run.
#pragma once

#include "solver/model/problem.h"

// Sets a region's `wall_width` and `spontaneous`. Fails if a stage's temperature is no number, or if the case asks for
// elements that are absurdly small for these walls.
Status wall_scales_find(const Problem *problem, Region *region);
