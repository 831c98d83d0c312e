// A region's linear law at a place.
#pragma once

#include "physics/linear_law.h"
#include "solver/device/discretization.h"

// From the crystal's axes to the mesh's: its poling, then its orientation.
Status law_rotation(const Problem *problem, int region, const double position[3], Rotation *rotation);

// Scaled, turned into the mesh's axes, and fit for the model's geometry.
Status law_matrix(const Problem *problem, int region, const double position[3], LinearMatrix *matrix);
bool law_varies(const Problem *problem, int region);

static inline double law_hoop(const Problem *problem, const double position[3]) {
  return problem->geometry == AXISYMMETRIC ? problem->scales.length / position[0] : 0;
}

Stretch law_stretch(const Problem *problem, const Absorber *absorber, const double position[3]);
