// Whether the cycles of a stage have stopped changing.
#pragma once

#include "support/json.h"

#include <stdbool.h>

// `cycles` are the entries of a run's summary, of which only those of the last stage count. The last must lie within
// the share `tolerance` of where they are heading. A stage's first cycle never does.
bool cycles_are_periodic(const json_t *cycles, double tolerance);
