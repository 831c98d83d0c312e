// What a limit search has found: as JSON, as a table, and in words.
#pragma once

#include "solver/study/trials.h"

// The content of summary.json by the latest plan, which the arena owns. `outcome` is that of the search as a whole,
// such as "running". Sorts the trials by their values.
json_t *search_summary(Arena *arena, Search *search, const char *outcome);

// Writes trials.csv.
Status search_write_table(Arena *arena, const json_t *summary, const char *folder);

// Adds to a summary the result of the search that is finer by `factor`, and how far the bracket's middle has moved.
void search_compare(json_t *summary, const json_t *refined, double factor);

// The warnings, the result and the notes on it.
void search_print(Progress *progress, const json_t *summary);

// Of a settled trial: its value, its class and its losses, or why it has none.
const char *trial_line(Arena *arena, const Search *search, const Trial *trial);
