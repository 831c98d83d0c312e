// The *preamble* is the text above a table, in which an instrument lists its settings. Some of them concern the
// columns.
#pragma once

#include "solver/input/table.h"

// Copies as much of the start of a file as a preamble takes, before parsing uses up the text.
const char *preamble_copy(Arena *arena, const char *text);

// For a column without a unit, which would be taken in SI: refuses it if a line such as "Horizontal Units,ms" gives
// another unit of its dimension.
Status preamble_require_no_unit(const Table *table, const char *expected);

// The reference impedance of a network analyser in ohm, or 0 if no line gives one.
double preamble_reference_impedance(const Table *table);
