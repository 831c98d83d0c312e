// The state that a case starts from, or is linearised about.
#pragma once

#include "solver/device/loads.h"

// Sets the description of the checkpoint that initial.from names, if any. A fingerprint gets that state's checksum in
// place of its path.
Status start_load(Arena *arena, const Discretization *discretization, State *state, json_t **description,
                  json_t *fingerprint);

// The same, with only the description's record of how far that run had come.
Status start_read(Arena *arena, const Discretization *discretization, State *state, json_t **record,
                  json_t *fingerprint);

void start_set_eigenstrains(const Problem *problem, const json_t *record, StepConditions *conditions);
