// A value that may vary in space or time: a constant, an expression, or a table in time that scales one of those.
// Values are in SI, positions in m, and times in s since the stage began. A position may be NULL for the origin.
#pragma once

#include "solver/input/expression.h"

typedef struct Formula {
  const Place *source;
  double constant;        // stands for the expression where there is none
  Expression *expression; // NULL for a constant
  int row_count;          // of the table, or 0
  double *times, *values; // of its corners; the times never fall
  bool repeats;           // after the last row it starts again, instead of keeping its value
} Formula;

// These leave the formula in the setting. It has the dimension of `unit`, and may vary as the mask `freedom` allows.
Status formula_read(Scope *scope, Setting *value, const char *unit, unsigned freedom);
Status formula_read_table(Scope *scope, Setting *group, const char *unit,
                          unsigned freedom); // of keys/table.inc, validated

// The key that it was typed under, such as the name of an electrode or a point, or "x". NULL in a list.
const char *formula_name(const Formula *formula);

// Whether its values are in V. Like the name, this is known only of the formulas that a case holds.
bool formula_is_voltage(const Formula *formula);

// A mask of VARIES_IN_SPACE and VARIES_IN_TIME.
unsigned formula_varies(const Formula *formula);

// This and the next fail at the source if the value is not finite.
Status formula_value(const Formula *formula, const double position[3], double time, double *value);

// The value that a step ending at `time` takes: at a jump, the one just before it.
Status formula_load(const Formula *formula, const double position[3], double time, double *value);

// The first corner or jump in (from, until), or `until`.
double formula_next_corner(const Formula *formula, const double position[3], double from, double until);

// Times closer than this share of the time since the stage began are the same instant.
static const double TIME_RESOLUTION = 1e-12;
