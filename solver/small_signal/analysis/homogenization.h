// The mean constants of some regions of a device, taken by themselves: without supports, contacts or other regions.
#pragma once

#include "solver/small_signal/dynamics/system.h"

typedef struct {
  LinearMatrix datasheet; // the mean strain and D per stress and field, in SI and in the mesh's axes
  unsigned rows;          // a mask of its rows that the model has; the others are zero
  double density;         // in kg/m³
} MeanConstants;

// `regions` is a mask. The system gets another stiffness and other free rows, so it serves nothing else afterwards.
// Collective.
Status homogenize(Arena *arena, System *system, const bool *regions, MeanConstants *mean);
