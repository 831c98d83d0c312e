// The state that a case starts from, or is linearised about.
#pragma once

#include "solver/device/loads.h"
#include "solver/store/stored_state.h"
#include "solver/store/warnings.h"

// What initial.from has named. All is NULL without that key.
typedef struct {
  json_t *description; // of its checkpoint
  StoredState *source; // only if it lies on another mesh than the case's own
  Arena *source_arena;
} Start;

// Fills the state from the group `initial`, unless the start then has a source; collective. `start` is empty before,
// and lives as long as the arena. If the group names another run, a fingerprint, which may be NULL, gets the state's
// checksum in place of its path, stage and cycle; after a failure it has neither.
Status start_open(Arena *arena, const Discretization *discretization, State *state, Start *start, json_t *fingerprint);

// For a start from another run: fits it to this case, fills the state, and warns of what is lost. The source can then
// fill further meshes, by stored_state_transfer. Collective.
Status start_carry_over(const Start *start, const Discretization *discretization, const Warnings *warnings,
                        State *state);

// Frees the source, before the arena would.
void start_release(Start *start);

// Opens the start and fills the state from any source. `description` is left alone without initial.from.
Status start_load(Arena *arena, const Discretization *discretization, State *state, json_t **description,
                  json_t *fingerprint);

// The same, with only the description's record of how far that run had come, or NULL.
Status start_read(Arena *arena, const Discretization *discretization, State *state, json_t **record,
                  json_t *fingerprint);

// Sets the eigenstrains of each region's conditions to those of such a record, or to zero without one.
void start_set_eigenstrains(const Problem *problem, const json_t *record, StepConditions *conditions);
