// `ferrogen status`: how far a run, a limit search or a sweep has come.
#pragma once

#include "support/arena.h"

// Prints a line for each trial or point, and one for the whole. It only reads. Refuses a folder without a summary.
Status print_status(Arena *arena, const char *folder);
