// How a case may differ from the one that began in a folder, and still go on there. Both are given as fingerprints.
#pragma once

#include "support/json.h"

#include <stdbool.h>

// What may change beside output.checkpoint_interval and the length of the last stage.
typedef struct {
  bool more_stages;   // after the last
  bool unknown_start; // initial.from
  bool other_solver;  // the group `solver` and the stages' steps, which the message of a failed step suggests
} Allowances;

// Describes the changes that are not allowed, as lines for a message; NULL if there are none.
const char *changes_find_forbidden(Arena *arena, const json_t *before, const json_t *now, Allowances allowances);

// Whether the last stage of `before` has become longer, or more follow.
bool changes_add_time(const json_t *before, const json_t *now);
