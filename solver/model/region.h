// A region of a problem: a set of cells with one material, one orientation and so one law.
#pragma once

#include "physics/domains.h"
#include "solver/input/material.h"

// A perfectly matched layer, and the inner face from which on it damps the sound.
typedef struct {
  bool is_sphere;
  double lower[3], upper[3]; // the bounding box of the fluid that it lies around, in m
  double radius;             // its least distance from the origin, in m
  double rate;               // its σ, in 1/s; 0 for any other region
} Absorber;

// A region of the case, or one grain of it.
typedef struct {
  const Material *material;
  Medium medium;        // in SI and in the crystal's axes, with typical values for the constants that vary
  int parent;           // the region that the case names, which may be this one
  int grain;            // its number in that, from 1; or 0 in a single crystal
  bool has[MAX_FIELDS]; // the fields that live in it
  unsigned components;  // and their components, as bits
  Rotation orientation; // of the crystal
  PhaseFieldLaw law;    // scaled, and turned into the mesh's axes
  DomainTypes domains;  // of a ferroelectric
  double wall_width;    // of a ferroelectric in the phase field: that of its narrowest 180° wall in the run, in m
  double spontaneous;   // and the polarization beside that wall, scaled
  Absorber absorber;
  bool is_film; // the film is what is ferroelectric; without any, what is dielectric; else what is elastic; else all
} Region;
