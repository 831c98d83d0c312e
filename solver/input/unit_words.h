// Units as they are typed in the headers of tables, where letter case is often wrong or lost.
#pragma once

#include "support/arena.h"

#include <stdbool.h>

// Whether the text is built of the everyday units alone, such as "ms", "uC/cm2" or "Volts". UDUNITS also knows "point",
// "rod" and "count", which in a header are plain words.
bool unit_words_match(const char *text, bool in_any_case);

// Finds what the text means if its letter case says nothing, such as "ms" for "MS" where a time is expected. `expected`
// may be NULL for any dimension. The unit is NULL if nothing fits, and a text that leaves a choice is refused.
Status unit_words_restore_case(Arena *arena, const char *text, const char *expected, const char **unit);
