// The periodic sides of a problem.
#pragma once

#include "solver/model/problem.h"

// Pairs the nodes of the case's own mesh, and learns from that the periodic axes and the mean strains. Collective.
Status periodic_sides_read(Problem *problem, Mesh *whole);

// Pairs the nodes of another mesh of the body. Collective.
Status periodic_sides_pair(const Problem *problem, Mesh *whole);
