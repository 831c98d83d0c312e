// The system of a linear device, built from its discretization. system_parts.h says what a System is, and works with
// it.
#pragma once

#include "solver/small_signal/dynamics/system_parts.h"

// Assembles the parts that the analysis needs: none if it homogenizes, and no losses for an equilibrium. It has no
// modal damping yet; see modes.h. Refuses supports, mean strains and springs that make no sense in the analysis.
// Collective.
Status system_create(Arena *arena, const Discretization *discretization, Background background, System **system);
