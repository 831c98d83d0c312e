// All that solver/run may know of the linear analyses.
#pragma once

#include "solver/small_signal/analysis/analysis.h"
#include "solver/small_signal/analysis/transient_stepping.h"

// The reviews of mesh, materials, circuit and loads that take no solve; collective. They serve the phase field too.
Status review_without_solves(const Discretization *discretization, const Warnings *warnings);
