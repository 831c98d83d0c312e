// A region's constants, from the material library and the region's own keys.
#pragma once

#include "physics/phase_field.h"
#include "solver/input/expression.h"

typedef struct {
  Medium medium;
  Scales scales; // polarization, field and strain, of a ferroelectric
} Material;

// Also writes the constants that the material supplies into the region, for the resolved case.
Status material_of_region(Scope *scope, Setting *region, double temperature, Material *material);
