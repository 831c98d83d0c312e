// The fingerprint of a case, by which a folder of results is known to be its own. Summaries and checkpoints store it.
#pragma once

#include "solver/input/case.h"

// An object of path and meaning for each setting that shapes the results of a single run and differs from its default.
// The case's arena owns it.
json_t *case_fingerprint(const Case *input);

// Adds the values at and below a setting.
void fingerprint_add(json_t *fingerprint, const Setting *setting);

// An object of the paths at which two fingerprints differ. The arena owns it.
json_t *fingerprint_changes(Arena *arena, const json_t *before, const json_t *now);

// Describes how two fingerprints differ, apart from the paths that `ignored` accepts; NULL if they do not.
const char *fingerprint_difference(Arena *arena, const json_t *before, const json_t *now,
                                   bool (*ignored)(const char *path, const void *context), const void *context);

// Two such tests. The first accepts the one setting of a fingerprint that no result depends on, and the second those
// that are sure to leave Gauss's law as it is. Neither uses its context.
bool path_shapes_no_result(const char *path, const void *context);
bool path_leaves_gauss_law(const char *path, const void *context);

// A test with which fingerprint_difference sees only the periodic sides that the fingerprint `before` has.
bool path_is_no_periodic_side(const char *path, const void *before);

// What says which state a continued run has started from, or NULL.
const char *fingerprint_start(const json_t *fingerprint);

// Puts that in place of the settings that name the state, since its file may be moved or removed. With NULL, the
// fingerprint says nothing of the start. `fingerprint` may be NULL too.
void fingerprint_set_start(json_t *fingerprint, const char *identity);
