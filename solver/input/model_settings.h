// The group `model`: what holds for the whole device. values.h says how absent keys read.
#pragma once

#include "solver/input/values.h"

// What a 2D model stands for.
typedef enum {
  GEOMETRY_BY_SHAPE, // axisymmetric for a disk or a ring, else plane strain
  GEOMETRY_PLANE_STRAIN,
  GEOMETRY_PLANE_STRESS,
  GEOMETRY_AXISYMMETRIC
} GeometryChoice;

typedef struct {
  GeometryChoice geometry;
  double out_of_plane_strain;  // ε_zz of a 2D model
  double depth;                // in m: a 2D model's charges, currents and energies are for this length along z
  double temperature;          // in K, unless a stage gives another
  double misfit_strain;        // along both axes of the film's plane; 0 is a misfit too, if it has a place
  int polarization_components; // 2 or 3; or 0 for one per axis
  const Place *geometry_place, *out_of_plane_strain_place, *depth_place, *misfit_strain_place,
      *polarization_components_place;
} ModelSettings;

// Of the validated group.
ModelSettings model_settings_read(const Setting *group);

// As it would be typed, with its unit.
const char *model_default_temperature(void);
