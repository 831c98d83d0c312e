// The numbers of one row of the history that follow from a state, in SI.
#pragma once

#include "solver/device/loads.h"

typedef struct {
  double free_energy;
  double polarization[3], field[3], strain[VOIGT_SIZE]; // means over the film
  double share[MAX_DOMAIN_TYPES], changed_share, wall;
  double *charge, *leaked; // per electrode
  double *probes;          // per probe and component
  double *points;          // of a linear device: the displacement of each working point, then the velocity of each
} Measures;

typedef struct Measurer Measurer;

Measurer *measurer_create(Arena *arena, const Device *device);
void measurer_begin_stage(Measurer *measurer, const State *state); // takes the domain types of state->reference
Status measurer_measure(Measurer *measurer, const State *state, const StepConditions *conditions,
                        const Measures **measures);

// The domain type at each lane of a Gauss point.
void domain_types_at(const Device *device, int region, const Jet *jet, int types[LANES]);
