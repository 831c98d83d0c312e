// The parts of a system that is given by its modes and has no mesh.
#pragma once

#include "solver/small_signal/dynamics/system_parts.h"

// Reads the case's reduced model, and adds its matrices. It also fills the ports of the points and the base loads,
// which must exist. Refuses a rigid mode in an equilibrium. Collective.
Status modal_terms_add(System *system);
