// A region's linear law at a place.
#pragma once

#include "physics/linear_law.h"
#include "solver/device/device.h"

// From the crystal's axes to the mesh's: its poling, then its orientation.
Status law_rotation(const Device *device, int region, const double position[3], Rotation *rotation);

// Scaled, turned into the mesh's axes, and fit for the model's geometry.
Status law_matrix(const Device *device, int region, const double position[3], LinearMatrix *matrix);
bool law_varies(const Device *device, int region);

static inline double law_hoop(const Device *device, const double position[3]) {
  return device->geometry == AXISYMMETRIC ? device->scales.length / position[0] : 0;
}

Stretch law_stretch(const Device *device, const Absorber *absorber, const double position[3]);
