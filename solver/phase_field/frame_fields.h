// The fields of a frame, from a state: those of the table at the nodes, and the means of the others over each cell.
#pragma once

#include "postproc/frames.h"
#include "solver/device/state.h"

// With room for this rank's values of all arrays, to be written into `folder`.
Frames frame_fields_create(Arena *arena, const Discretization *discretization, const char *folder);

// Fills those arrays, in SI. `conditions` are those of the step that has led to the state, per region. Collective.
Status frame_fields_fill(const Discretization *discretization, const State *state, const StepConditions *conditions,
                         Frames *frames);
