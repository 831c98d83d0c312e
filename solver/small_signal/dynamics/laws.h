// A region's linear law at a position, which is in m. No function here is collective, and one that fails may do so on
// some ranks only: where a poling that is given by formulas has no value, or is zero.
#pragma once

#include "physics/linear_law.h"
#include "solver/device/discretization.h"

// From the crystal's axes to the mesh's: its poling, then its orientation.
Status law_rotation(const Problem *problem, int region, const double position[3], Rotation *rotation);

// The constants in scaled units and in the mesh's axes; for plane stress, those of a thin plate.
Status law_matrix(const Problem *problem, int region, const double position[3], LinearMatrix *matrix);

// Whether these two depend on the position.
bool law_varies(const Problem *problem, int region);

// The hoop strain per radial displacement: the scaled 1/r in an axisymmetric model, and else 0.
static inline double law_hoop(const Problem *problem, const double position[3]) {
  return problem->geometry == AXISYMMETRIC ? problem->scales.length / position[0] : 0;
}

// The directions that an absorber stretches at a position within it, and how much.
Stretch law_stretch(const Problem *problem, const Absorber *absorber, const double position[3]);
