// The solver works in these units, so that every field and every equation is of order one. A quantity is *scaled* if it
// has been divided by its unit. Time stays in seconds, and temperature in K.
#pragma once

#include "physics/jet.h"
#include "physics/layout.h"

static const double VACUUM_PERMITTIVITY = 8.8541878128e-12; // F/m
static const double ELEMENTARY_CHARGE = 1.602176634e-19;    // C
static const double BOLTZMANN = 1.380649e-23;               // J/K

// The scales of polarization, field and strain are those of a ferroelectric material, if the problem has one.
typedef struct {
  double length;       // m: the size of a mean cell of the film
  double polarization; // C/m²
  double field;        // V/m
  double strain;
  double volume; // m³: length³, or length² × depth in 2D
  double sound;  // Pa s, of a fluid's potential; 0 without a fluid
} Scales;

// The units that follow, in SI. That of a charge holds for the whole depth of a 2D model.
static inline double scale_energy_density(const Scales *s) { return s->field * s->polarization; }
static inline double scale_stress(const Scales *s) { return scale_energy_density(s) / s->strain; }
static inline double scale_potential(const Scales *s) { return s->field * s->length; }
static inline double scale_charge(const Scales *s) { return s->polarization * s->volume / s->length; }
static inline double scale_displacement(const Scales *s) { return s->strain * s->length; }
static inline double scale_polarization(const Scales *s) { return s->polarization; }
static inline double scale_sound(const Scales *s) { return s->sound; }
