// A measured curve from the columns of a table.
#pragma once

#include "solver/fit/curve_points.h"

// Appends the table's points to the curve, and notes there what had to be assumed. Refuses a table whose headings leave
// open what its columns hold, and a cell that is no number of its column's dimension.
Status curve_read_columns(Table *table, const CurveOptions *options, Curve *curve);
