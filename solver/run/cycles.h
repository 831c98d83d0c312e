// What each cycle of a run does: how much charge it moves, and whether the pattern of domains comes back. The position
// holds the extremes of the cycle under way, and an entry for each that has ended.
#pragma once

#include "solver/run/run_state.h"

// Sets the extremes to the present state.
void cycle_begin(Run *run);

// Widens them by the state after a step.
void cycle_note_step(Run *run, const Measures *measures);

// Appends the cycle's entry, with its verdicts.
void cycle_end(Run *run);

// Whether the last cycle has lost the pattern or is periodic, and the stage waits for that.
bool cycle_ends_stage(const Run *run);

// An entry as a clause for the user; empty if there is nothing to tell.
const char *cycle_text(Arena *arena, const json_t *entry);
