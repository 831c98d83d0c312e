// A region of a problem.
#pragma once

#include "physics/domains.h"
#include "solver/input/material.h"

// What an absorbing region lies around.
typedef struct {
  bool is_sphere;
  double lower[3], upper[3], radius; // in m
  double rate;                       // its σ; 0 for any other region
} Absorber;

// A region of the case, or one grain of it.
typedef struct {
  const Material *material;
  Medium medium;        // with typical values for the constants that vary
  int parent, grain;    // the region that the case names; a number from 1, or 0 in a single crystal
  bool has[MAX_FIELDS]; // the fields that live in it
  unsigned components;  // and their components
  Rotation orientation;
  PhaseFieldLaw law;
  DomainTypes domains;
  Absorber absorber;
  bool is_film; // the film is what is ferroelectric; without any, what is dielectric; without any, all
} Region;
