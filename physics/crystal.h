// What a material's energy predicts for a single domain that is free of stress and field. No mesh is needed, so these
// figures can judge a case before it runs. Everything is in SI, with temperatures in K, and in axes with z along the
// polarization.
#pragma once

#include "physics/phase_field.h"

// P is 0, or lies along a direction ⟨100⟩, ⟨110⟩ or ⟨111⟩. A phase's number counts the nonzero components of P.
typedef enum { PARAELECTRIC, TETRAGONAL, ORTHORHOMBIC, RHOMBOHEDRAL, PHASE_COUNT } Phase;

const char *phase_name(Phase phase);

// A material's energy, prepared for predictions at any temperature.
typedef struct Crystal Crystal;

// The caller destroys the result. Constants that vary in space take their typical values. The polarization scale must
// be of the order of the spontaneous polarization, which is sought up to three times that.
Crystal *crystal_create(const Medium *medium, const Scales *scales);
void crystal_destroy(Crystal *crystal);

// The phase of least energy.
Phase crystal_phase(const Crystal *crystal, double temperature);

typedef struct {
  Phase phase;
  double polarization;    // the spontaneous one, P_s, in C/m²
  double strain[3];       // the spontaneous ε_xx, ε_yy, ε_zz
  double permittivity[3]; // along x, y, z: relative, and at constant stress; negative if the state is unstable
  double d33, d31, d15;   // m/V

  // These are 0 for a paraelectric.
  double coercive_field; // V/m, against P, at which the uniform state switches if P is held on its axis
  double wall_width;     // m, of a 180° wall normal to x: 2 P_s over the steepest slope of P
  double wall_energy;    // J/m², of that wall
} Prediction;

// The properties of the phase of least energy.
Prediction crystal_predict(const Crystal *crystal, double temperature);
