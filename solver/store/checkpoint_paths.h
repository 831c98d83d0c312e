// Where the checkpoints lie in a run's folder. Nothing here is collective.
#pragma once

#include "support/arena.h"

enum { END_OF_STAGE = 0 }; // in place of a cycle

// One to resume from. These paths sort by their steps.
const char *checkpoint_of_step(Arena *arena, const char *folder, long step);

// A state that is kept. Stages and cycles count from 1.
const char *checkpoint_of_stage(Arena *arena, const char *folder, int stage, int cycle);

// The checkpoints of steps that exist, the oldest first.
Status checkpoint_list(Arena *arena, const char *folder, const char ***paths, int *count);
