// The forms of a linear device over its cells.
#pragma once

#include "solver/small_signal/dynamics/system.h"

// The static form of the regions in a mask, or of all for NULL. It has no contacts. The arena holds its context.
TangentForm volume_stiffness_form(Arena *arena, const System *system, const bool *regions);

Status volume_assemble(const System *system, const TangentForm *form, Mat *matrix);
