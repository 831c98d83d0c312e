// The tables of a checkpoint that only a run with an accuracy needs to go on: the past states, and the fields at the
// stage's start. Both functions are collective.
#pragma once

#include "solver/device/state.h"
#include "solver/store/checkpoint_tables.h"

Status checkpoint_past_write(Tables *tables, const Discretization *discretization, const State *state);

// Sets the nodal values of the past states and their number, which is 0 if the state has no room for them or they have
// other fields. Charges are multiplied by `depth_ratio`.
Status checkpoint_past_read(Tables *tables, const Discretization *discretization, double depth_ratio, State *state);
