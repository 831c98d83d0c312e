// Fits the state of another run to this case, which has the same mesh but may differ in anything else.
#pragma once

#include "solver/device/state.h"
#include "solver/store/warnings.h"

// For a state that has just been read from the checkpoint with this description. Warns of what cannot carry over.
// Collective.
Status carry_over(const Discretization *discretization, const json_t *description, const Warnings *warnings,
                  State *state);

// Whether the stored potential is sure to keep Gauss's law in the case of this fingerprint: if the two cases
// differ only in their stages, start, circuit, solver and output.
bool carry_over_keeps_potential(Arena *arena, const json_t *description, const json_t *fingerprint);
