// Quantities as a message shows them.
#pragma once

#include "support/arena.h"

// A value in SI with six digits and the prefix that suits it, from atto to giga: "43.22 kHz". The arena owns the text.
const char *with_prefix(Arena *arena, double value, const char *unit);
