// What the frames of every analysis have: the mesh's regions, and the fields of the table at the nodes.
#pragma once

#include "postproc/frames.h"
#include "solver/device/discretization.h"

// Without any arrays yet.
Frames node_frames_create(Arena *arena, const Discretization *discretization, const char *folder);

// Appends an array, with room for its values on this rank's nodes or cells.
void node_frames_add_array(Arena *arena, Frames *frames, FrameField array);

// Appends an array for each field of a set, which has one bit per row. `suffix` ends their names.
void node_frames_add_fields(Arena *arena, Frames *frames, unsigned fields, const char *suffix);

// A state as frames show it. A field that shows its negative rate appears as `rate_factor` times `rates`.
typedef struct {
  const double *values, *rates; // per slot
  double rate_factor;
} ShownState;

// Fills those arrays, in SI and with zero where a field does not live. Returns the array after them.
FrameField *node_frames_fill(const Discretization *discretization, unsigned fields, const ShownState *state,
                             FrameField *first);
