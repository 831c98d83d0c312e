// A measured curve from the columns of a table.
#pragma once

#include "solver/fit/curve_points.h"

// What the table's headings promise: no curve, an admittance's magnitude alone, or all of it.
typedef enum { HOLDS_NO_CURVE, HOLDS_MAGNITUDE, HOLDS_CURVE } CurveContent;
CurveContent curve_content(const Table *table);

// Appends the table's points to the curve, and notes there what had to be assumed.
Status curve_read_columns(Table *table, const CurveOptions *options, Curve *curve);

// Puts `names`, which commas separate, in the place of the table's headings.
Status curve_name_columns(Table *table, const char *names);
