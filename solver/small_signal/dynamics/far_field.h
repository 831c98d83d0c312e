// The sound of a harmonic motion far from its source, where the pressure is P(d) exp(−ikr)/r in the direction d, or
// P(d) exp(−ikr)/√r in a plane model, with r from the origin. The "beam" is the direction that the analysis gives. An
// angle counts from the beam towards x, or towards the last axis if the beam lies along x.
//
// The functions that return a Status are collective.
#pragma once

#include "solver/small_signal/dynamics/system.h"

typedef struct FarField FarField;

// Refuses a device unless one fluid ends in an absorber or an open boundary all around it, but for one flat wall per
// axis, of which at most one is free.
Status far_field_create(Arena *arena, const System *system, FarField **far);

// Takes the solution at one frequency, for the functions below.
Status far_field_set(FarField *far, double omega, Vec real, Vec imaginary);

// P, in Pa m or in Pa √m.
Status far_field_pressure(const FarField *far, double angle, double complex *pressure);

// A mirror across the beam is a wall, behind which P has no meaning. One along the beam is a plane of symmetry.
bool far_field_is_behind_wall(const FarField *far, double angle);

// The open-circuit voltage per pressure of a plane wave that comes down the beam, over P per current.
double complex far_field_reciprocity(const FarField *far);
