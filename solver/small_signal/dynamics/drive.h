// A stage's loads on a linear device. Those on its ports are kept apart from the others, since a circuit or friction
// may have a say in them. In a harmonic analysis all are complex amplitudes. A time counts from the start of the stage.
#pragma once

#include "solver/small_signal/dynamics/system.h"

// Per port, in SI: an electrode's voltage or charge, as its Drive says, and the force at a point. It is 0 where the
// stage gives none.
Status drive_ports(const Problem *problem, const Stage *stage, double time, double complex *values);

// The right side b of all other loads: its real or its imaginary part. Collective, like the next two.
Status drive_load(const System *system, const Stage *stage, double time, bool imaginary, Vec load);

// The x of the held displacements and mean strains, with zero in all other rows.
Status drive_supports(const System *system, Vec x);

// Evaluates each stage's loads at its end, so that bad ones are refused before any solve. So are a phase that belongs
// to no load, and forces that do not balance on a body that nothing holds and no inertia resists.
Status drive_check(const System *system);

// exp(iφ) of the loads on the electrode, boundary, point or probe of this name; 1 if the analysis gives it no phase.
double complex drive_phase(const Case *input, const char *name);
