// A rough estimate of how fast a stage's loads drive the domain walls, for judging its steps before any solve.
#pragma once

#include "solver/model/problem.h"

// Of a free wall in a ferroelectric region under the largest of the stage's loads, in m/s. It is 0 without loads. Given
// charges and currents are left out, as are the fields and stresses of the pattern itself. Not collective.
double wall_speed_estimate(const Problem *problem, const Stage *stage, const Region *region);
