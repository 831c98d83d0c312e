// The law of each region, as the solver evaluates it.
#pragma once

#include "solver/model/problem.h"

// Once the scales are chosen: adds a region for every further grain, and gives each region its law and its domain
// types. Sets the problem's relaxation time.
Status region_laws_create(Problem *problem, const Mesh *whole);
