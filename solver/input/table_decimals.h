// Tells a table's decimal mark, a point or a comma, from the marks that separate thousands.
#pragma once

#include "solver/input/table.h"

// The mark of the first number that leaves no doubt. Without one, a point is a decimal point.
char table_find_decimal_mark(const Table *table);

// Removes the marks between thousands where they can be nothing else: spaces, apostrophes, and commas or points that
// come twice or before the other of the two. Returns the decimal mark that this shows, or 0.
char cell_remove_grouping(char *cell);

// The point or comma that ends the first digits of a number, or NULL. Sets where those digits begin.
const char *cell_find_mark(const char *cell, const char **digits);
