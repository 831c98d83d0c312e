// The numbers of one row of the history that follow from a state, in SI. Each family of analyses fills those it has.
#pragma once

#include "physics/domains.h"
#include "physics/phase_field.h"

typedef struct {
  double free_energy;                  // in J
  double mean[MAX_COMPONENTS];         // over the film, of each component that has a column for it
  double field[3], strain[VOIGT_SIZE]; // means over the film
  double share[MAX_DOMAIN_TYPES];      // of the film in each type of domain
  double changed_share;                // of the film in another domain than at the start of the stage
  double asymmetry;        // the share of the film in another domain than its mirror image, if there is a mirror
  double wall;             // the length of the domain walls, or in 3D their area
  double *charge, *leaked; // per electrode, in C
  double *probes;          // per probe and component
  double *points;          // of a linear device: the displacement of each working point, then the velocity of each
} Measures;
