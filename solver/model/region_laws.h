// The laws of the regions.
#pragma once

#include "solver/model/problem.h"

// Once the scales are chosen: adds a region for every further grain, and compiles each region's law.
Status region_laws_create(Problem *problem, const Mesh *whole);
