// Fits the state of another run to this case, on the mesh that the state was stored on.
#pragma once

#include "solver/device/state.h"
#include "solver/store/warnings.h"

// For a state that has just been read from the checkpoint with this description. Warns of what cannot carry over.
// Collective.
Status carry_over(const Discretization *discretization, const json_t *description, const Warnings *warnings,
                  State *state);

// The part of that which a state needs again after it has gone to another mesh: absent fields are zero, an ideal
// electrode has one potential, and the supports of a linear transient are at rest.
void carry_over_impose_constraints(const Discretization *discretization, State *state);

// Whether the stored potential is sure to keep Gauss's law in the case of this fingerprint: if the two cases
// differ only in their stages, start, circuit, solver and output.
bool carry_over_keeps_potential(Arena *arena, const json_t *description, const json_t *fingerprint);
