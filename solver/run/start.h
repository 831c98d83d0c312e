// The state that a case starts from, or is linearised about.
#pragma once

#include "solver/device/loads.h"

// Sets the record of the run that initial.from names, if any. A fingerprint gets that state's checksum in place of its
// path.
Status start_read(Arena *arena, const Device *device, State *state, json_t **record, json_t *fingerprint);

void start_set_eigenstrains(const Device *device, const json_t *record, StepConditions *conditions);
