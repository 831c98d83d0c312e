// The part of a checkpoint that holds the tracks of a linear transient. Reading and writing are collective.
#pragma once

#include "postproc/field_file.h"
#include "solver/device/state.h"

// A new reference to the description's "motion", for a state with tracks.
json_t *checkpoint_motion_describe(const Discretization *discretization, const State *state);

// Writes nothing for a state without tracks.
Status checkpoint_motion_write(FieldFile *file, const Discretization *discretization, const State *state);

// If both the file and the state have tracks, this replaces the state's values, and the tracks that both have.
Status checkpoint_motion_read(FieldFile *file, const json_t *description, const Discretization *discretization,
                              State *state);
