// The range over which a study varies a quantity. Its values are in the unit that the user typed, and not in SI, so
// that they are round numbers in messages and case files.
#pragma once

#include "solver/input/case_variables.h"

typedef struct {
  double from, to;  // either may be the larger
  const char *unit; // NULL for SI
  bool logarithmic; // the values are spaced evenly in their logarithm
  bool whole;       // they are whole numbers
} Range;

// The unit is the first that an end has, or else the variable's in SI. Refuses ends of another dimension than the
// variable's, equal ends, and a logarithmic range that reaches 0.
Status range_read(const Case *base, const NameList *ends, RangeSpacing spacing, const Variable *variable, Range *range);

// The value at a share of the way from 0 to 1, without the digits that only rounding has put there.
double range_at(const Range *range, double share);

// Likewise, but only as exact as it takes to tell it from the ends: to three digits more than their distance has.
double range_roughly_at(const Range *range, double share);

// As it would be typed, with the unit.
const char *range_text(Arena *arena, const Range *range, double value);

// NAN if it cannot be converted.
double range_to_si(Arena *arena, const Range *range, double value);
