// Looks for what would make a result far off although its equations are solved, and warns of it with the cure.
#pragma once

#include "solver/dynamics/system.h"
#include "solver/run/warnings.h"

// All that can be told before the analysis itself, for the phase field too. `system` is that of a linear device, with
// its modal damping; without it, the reviews that take a solve are left out. Collective.
Status review_case(const Device *device, System *system, const Warnings *warnings);

// Its parts, each in a file of its own.
Status review_materials(const Device *device, const Warnings *warnings);
Status review_wavelengths(const Device *device, double frequency, const Warnings *warnings);
Status review_absorbers(const Device *device, double frequency, const Warnings *warnings);
