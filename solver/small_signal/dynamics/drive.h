// A stage's loads on a linear device. In a harmonic analysis they are complex amplitudes.
#pragma once

#include "solver/small_signal/dynamics/system.h"

// Per port, in SI: an electrode's voltage or charge, as its Drive says, and the force at a point.
Status drive_ports(const Problem *problem, const Stage *stage, double time, double complex *values);

// All other loads: their real or their imaginary part.
Status drive_load(const System *system, const Stage *stage, double time, bool imaginary, Vec load);

Status drive_supports(const System *system, Vec x); // the held displacements and mean strains, and zero elsewhere

Status drive_check(const System *system); // evaluates the loads once, so that bad ones are refused before any solve

double complex drive_phase(const Case *input, const char *name);
