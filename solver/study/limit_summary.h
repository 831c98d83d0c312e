// What a limit search has found: as JSON, as a table, and in words.
#pragma once

#include "solver/study/trials.h"

#define SHARPER_FOLDER "finer" // within that of the first search

// The content of summary.json by the latest plan, which the arena owns. `outcome` is that of the search as a whole,
// such as "running". Sorts the trials by their values.
json_t *search_summary(Arena *arena, Search *search, const char *outcome);

// Writes trials.csv.
Status search_write_table(Arena *arena, const json_t *summary, const char *folder);

// Adds to a summary the result of the search that is finer by `factor`, and how far the bracket's middle has moved.
void search_compare(json_t *summary, const json_t *refined, double factor);

// Sets limit.uncertainty of the first search's summary, and the sentence on it, by the sharper search's latest plan.
void search_add_uncertainty(Arena *arena, json_t *summary, const Search *sharper);

// What sets the sharper search apart, in words. The sizes are those of the elements at the walls in the first search
// and in it, in m, or 0.
const char *search_resolution_text(Arena *arena, const Search *sharper, double size, double finer_size);

// Adds the result and the trials of the sharper search, whose summary is `finer`, as the member "finer". A gap among
// them counts as one of the whole.
void search_add_finer(json_t *summary, const json_t *finer, const char *resolution, double finer_size);

// The limit of a summary in words, with its uncertainty if it has one; "" for a summary that is not a search's.
const char *search_statement(Arena *arena, const json_t *summary);

// The warnings, the result and the notes on it.
void search_print(Progress *progress, const json_t *summary);

// Of a settled trial: its value, its class and its losses, or why it has none.
const char *trial_line(Arena *arena, const Search *search, const Trial *trial);
