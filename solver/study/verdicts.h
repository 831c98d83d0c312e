// What the cycles of a trial's last stage say about it.
#pragma once

#include "support/json.h"

// Of the `cycles` of a run's summary: "lost", "ratcheting", "settling" or "reversible"; NULL without a verdict.
// `losses` gets each cycle's loss, and may be NULL.
const char *classify_cycles(const json_t *summary, json_t *losses);
