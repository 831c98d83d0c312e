// The parts of a system that are integrals over its cells. The functions that return a Status are collective.
#pragma once

#include "solver/small_signal/dynamics/system_parts.h"

// Adds the stiffness and the mass, and all losses and absorbers unless the analysis is an equilibrium. It adds nothing
// if the analysis homogenizes, which assembles a stiffness of its own by the two functions below.
Status volume_terms_add(System *system);

// The stiffness of the regions in a mask, without contacts; or for NULL that of the whole device. The arena holds the
// form's context.
TangentForm volume_stiffness_form(Arena *arena, const System *system, const bool *regions);

// The matrix of such a form, which the caller destroys. Fails where a region's poling cannot be evaluated.
Status volume_assemble(const System *system, const TangentForm *form, Mat *matrix);
