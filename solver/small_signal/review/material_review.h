// Warnings of materials that act otherwise than their user will expect.
#pragma once

#include "solver/device/discretization.h"
#include "solver/store/warnings.h"

// Reviews each region's polar axis and its coupling in a plane model; in an analysis without a time scale of its own,
// also its conduction. Collective.
Status review_materials(const Discretization *discretization, const Warnings *warnings);

// For an analysis that leaves conduction out: warns of each region that screens a field within `time_scale`, in s.
void review_conduction(const Problem *problem, double time_scale, const Warnings *warnings);
