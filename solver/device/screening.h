// A dielectric that conducts like a metal has next to no field inside. Its currents are then differences of nearly
// equal potentials, and their rounding errors can outweigh the charges of the insulators around it.
#pragma once

#include "solver/device/discretization.h"

// Adds a warning to those of the whole mesh for each region where that may happen. For rank 0, once the stages are
// read.
Status screening_review(Arena *scratch, const Problem *problem, Mesh *whole, const NodeFacts *nodes);
