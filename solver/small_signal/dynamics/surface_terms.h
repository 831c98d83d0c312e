// The parts of a system that lie on the boundaries of a fluid.
#pragma once

#include "solver/small_signal/dynamics/system_parts.h"

// Adds the coupling to the solids, and the boundaries of the case's `acoustics` that let sound out. Collective.
Status surface_terms_add(System *system);
