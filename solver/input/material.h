// A region's constants, from the material library and the region's own keys.
#pragma once

#include "physics/phase_field.h"
#include "solver/input/formula.h"
#include "solver/input/linear_material.h"
#include "solver/input/material_library.h"
#include "solver/input/region_settings.h"

// Across the axis of a uniaxial crystal, a stiff term leaves P this susceptibility.
static const double TRANSVERSE_SUSCEPTIBILITY = 0.01;

typedef struct {
  const char *name;        // of the region, as the case calls it
  const Place *region;     // where the case describes that
  RegionSettings settings; // what it says there beyond the constants

  // From the material's file, or from its group in `materials`.
  const Place *definition;          // NULL for a plain material
  const char *description, *source; // NULL if absent
  bool has_polar_axis;              // it says along which axis its constants are poled
  bool plane_strain_only;           // its constants are known only within the plane of axes 1 and 3

  Medium medium;                          // in the crystal's axes
  Scales scales;                          // polarization, field and strain, of a ferroelectric
  LinearMedium linear;                    // all of any other material; of a ferroelectric, the density
  bool uniaxial;                          // P lies along the crystal's z alone
  bool is_conductor;                      // an ideal one, with one potential all over
  const Formula *varying[CONSTANT_COUNT]; // for the constants that depend on the place
} Material;

// Also writes the constants that the material supplies into the region, and a material from a file into the case, so
// that the resolved case is complete.
// Air is a fluid where it is `audible`, and else a dielectric.
Status material_of_region(Scope *scope, Setting *region, bool audible, Material *material);

// Whether a validated region has the plain material "air".
bool material_is_air(const Setting *region);

static inline bool material_is_fluid(const Material *material) { return material->linear.bulk_modulus > 0; }

// A material by its name or file, as it is; it may lack a gradient energy.
Status material_read(Arena *arena, const char *name, Material *material);

Polynomial polynomial_in_arena(Arena *arena, Polynomial polynomial); // the arena releases it
