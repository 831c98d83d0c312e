// What a material's energy predicts for a single domain that is free of stress and field. Everything is in SI, in axes
// with z along the polarization.
#pragma once

#include "physics/phase_field.h"

typedef enum { PARAELECTRIC, TETRAGONAL, ORTHORHOMBIC, RHOMBOHEDRAL, PHASE_COUNT } Phase;

const char *phase_name(Phase phase);

typedef struct Crystal Crystal;

Crystal *crystal_create(const Medium *medium, const Scales *scales);
void crystal_destroy(Crystal *crystal);
Phase crystal_phase(const Crystal *crystal, double temperature); // the one of least energy

typedef struct {
  Phase phase;
  double polarization, strain[3];
  double permittivity[3]; // relative and free; negative if the state is unstable
  double d33, d31, d15;
  double coercive_field;          // against P, with P held on its axis
  double wall_width, wall_energy; // of a 180° wall normal to x; the width is 2 P_s over the steepest slope
} Prediction;

Prediction crystal_predict(const Crystal *crystal, double temperature);
