// The state that a case starts from, or is linearised about.
#pragma once

#include "solver/device/loads.h"

// Fills the state from the group `initial`; collective. If that names another run, `description` gets that of its
// checkpoint, and is else left alone. A fingerprint, which may be NULL, then gets the state's checksum in place of its
// path, stage and cycle; after a failure it has neither.
Status start_load(Arena *arena, const Discretization *discretization, State *state, json_t **description,
                  json_t *fingerprint);

// The same, with only the description's record of how far that run had come, or NULL.
Status start_read(Arena *arena, const Discretization *discretization, State *state, json_t **record,
                  json_t *fingerprint);

// Sets the eigenstrains of each region's conditions to those of such a record, or to zero without one.
void start_set_eigenstrains(const Problem *problem, const json_t *record, StepConditions *conditions);
