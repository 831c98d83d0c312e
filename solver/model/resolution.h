// What it takes to resolve a domain wall to a relative accuracy: how small the elements must be, and how short a step.
#pragma once

#include "solver/model/problem.h"

// The accuracy at which the sizes were measured. It also holds for a mesh that adapts without one being given.
static const double USUAL_ACCURACY = 0.01;

// The step, the finest elements and the end of their band each slow a wall down. So the step gets only this share of
// the accuracy.
static const double STEP_SHARE = 1.0 / 3;

// That of the case, or else the usual one.
double resolution_accuracy(const Problem *problem);

// The longest edge, in m, that elements of an order may have at the walls of a ferroelectric region.
double resolution_size_for(const Region *region, int order, double accuracy);

// The same for the case, which may also give it directly. It is infinite in a region without polarization.
double resolution_finest(const Problem *problem, const Region *region, int order);

// The longest edge, in m, of the elements where an electrode ends on a ferroelectric region.
double resolution_at_electrode_edge(const Problem *problem, const Region *region, int order);

// How far a wall may move in one step of third order, in its widths.
double resolution_travel(double accuracy);
