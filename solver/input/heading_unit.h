// The unit of a column, from its heading. `expected` is a unit of the dimension that the column's values must have.
#pragma once

#include "solver/input/heading.h"

// Whether the heading gives a unit of this dimension; for NULL, of any.
bool heading_has_dimension(Arena *arena, const Heading *heading, const char *expected);

// Finds the unit of a column whose name is free; NULL if it gives none. A word in the place of a unit that is none is
// refused, unless it is among the `labels`, which are separated by |. The label * allows any. A marked unit that does
// not fit is returned as it is, for the values to refuse.
Status heading_unit(Arena *arena, const Heading *heading, const char *expected, const char *labels, const char **unit);

// The marked unit in its proper letter case, or NULL if none is marked. Refuses two units, and one whose lost letter
// case leaves a choice. `expected` may be NULL.
Status heading_marked_unit(Arena *arena, const Heading *heading, const char *expected, const char **unit);
