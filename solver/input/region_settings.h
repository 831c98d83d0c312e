// What a member of the group `regions` says beyond the constants of its material: how its crystal lies, its fixed
// loads and its losses. values.h says how absent keys read.
#pragma once

#include "solver/input/values.h"

typedef enum {
  TEXTURE_RANDOM,
  TEXTURE_FIBRE,  // the region's orientation, turned at random about the last axis
  TEXTURE_ALIGNED // the region's orientation
} GrainTexture;

// A Voronoi polycrystal.
typedef struct {
  int count;     // 0 for a single crystal
  uint64_t seed; // of the grains' places and orientations
  GrainTexture texture;
  double spread; // the standard deviation of a further tilt about each axis, in rad
} GrainSettings;

typedef enum {
  POLING_UP,
  POLING_DOWN,
  POLING_RADIAL,
  POLING_INWARD,
  POLING_BY_COMPONENTS // anything but one word or nothing
} PolingKind;

// The direction of a linear material's axis 3.
typedef struct {
  PolingKind kind;
  FormulaList components; // the list as it was typed, with NULL for a word
  bool varies;            // in space
} PolingSettings;

// The shape of a perfectly matched layer.
typedef enum { ABSORBER_NONE, ABSORBER_BOX, ABSORBER_SPHERE } AbsorberShape;

typedef struct {
  NumberList orientation; // one angle about z, or Bunge's three, in rad
  GrainSettings grains;
  PolingSettings poling;
  unsigned domains; // a bit 1 << Phase for each phase whose polar directions are domain types

  // Fixed loads, per component of the field that they act on.
  FormulaList body_force;     // in N/m³
  FormulaList built_in_field; // in V/m
  FormulaList space_charge;   // in C/m³; it has one

  double mass_damping;          // Rayleigh's α, in 1/s
  double stiffness_damping;     // Rayleigh's β, in s
  double loss_factor;           // η of the stiffness c (1 + iη)
  double dielectric_loss;       // tan δ of the clamped permittivity ε (1 − i tan δ)
  double dielectric_relaxation; // τ of the clamped permittivity ε/(1 + iωτ), in s
  double conductivity;          // in S/m, if it is constant; unlike a Medium, this keeps it in an ideal conductor

  AbsorberShape absorber;
  const Place *absorber_place;
} RegionSettings;

// Of a validated region that has inherited its material's constants.
RegionSettings region_settings_read(const Setting *region);
