// The JSON text of a checkpoint: what the file is, and the part of a state that is not per node.
#pragma once

#include "solver/device/state.h"

enum { CHECKPOINT_FORMAT = 2 };

// It shares `record`.
json_t *checkpoint_description_create(Arena *arena, const Discretization *discretization, const State *state,
                                      const json_t *record);

// Sets the electrodes, the mean strains and the circuit of the state and of the past ones that it counts, and the
// stream of noise. An electrode or a mean strain that the description lacks gets zeros.
void checkpoint_description_restore(Arena *scratch, const json_t *description, const Discretization *discretization,
                                    State *state);

// The problem's depth over the stored one. This factor carries the charges of a 2D model over to another depth.
double checkpoint_depth_ratio(const json_t *description, const Problem *problem);
