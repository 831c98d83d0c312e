// The fields of a frame, from a state: those of the table at the nodes, and the means of the others over each cell.
#pragma once

#include "postproc/frames.h"
#include "solver/phase_field/measures.h"

Frames frame_fields_create(Arena *arena, const Discretization *discretization, const char *folder);
Status frame_fields_fill(const Discretization *discretization, const State *state, const StepConditions *conditions,
                         Frames *frames);
