// The warnings that any case can be given before it is solved.
#pragma once

#include "solver/small_signal/dynamics/system.h"
#include "solver/store/warnings.h"

// Reviews the model, and then the loads as the case's analysis will meet them. It serves the phase field too. `system`
// is that of a linear device, with its modal damping. If it is NULL, the reviews that take a solve are left out.
// Collective.
Status review_case(const Discretization *discretization, System *system, const Warnings *warnings);
