// Numbers with units, through UDUNITS-2.
#pragma once

#include "support/arena.h"

#include <stdbool.h>

// Whether the text is a number followed directly by a unit (or by nothing, and `unit` is then NULL).
bool units_split(const char *text, double *number, const char **unit);

// Converts to SI. With `expected`, the unit must have that one's dimension; "1" is a pure number.
Status units_to_si(Arena *arena, double number, const char *unit, const char *expected, double *value);

// The reverse. In both, a unit that is NULL leaves the number as it is.
Status units_from_si(Arena *arena, double value, const char *unit, double *number);

// The SI unit of the same dimension: "" for a pure number, and "SI of …" for a dimension that has no name here.
const char *units_si_name(Arena *arena, const char *unit);

// Whether units_to_si() takes the unit, as any or as the expected one. They may record a message.
bool units_is_known(Arena *arena, const char *unit);
bool units_fit(Arena *arena, const char *unit, const char *expected);

// A wall-clock time: seconds, a number with a unit such as 2h, or hours:minutes:seconds.
Status units_read_duration(Arena *arena, const char *text, double *seconds);

// A bare number in SI, or a number with a unit.
Status units_read(Arena *arena, const char *text, const char *expected, double *value);
