// Whether the cycles of a stage have stopped changing.
#pragma once

#include "support/json.h"

#include <stdbool.h>

// `cycles` are those of a run's summary. The last must lie within `tolerance` of where they are heading.
bool cycles_are_periodic(const json_t *cycles, double tolerance);
