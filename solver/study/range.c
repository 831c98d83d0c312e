// The value at the share s of a range from a to b is a + s (b − a), or a (b/a)^s. It is rounded in decimal, since a job
// is known by the text of its value, and must be found again from other ends or another number of values.
#include "solver/study/range.h"

#include "solver/input/units.h"
#include "support/text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

// After the first digit. With 14 in all, the last two or three of a double are left to the conversion of units.
static const double MOST_DECIMALS = 13;

// Of a value, as a share of the range's width: far finer than any spacing, and far coarser than rounding.
static const double RESOLUTION = 1e-8;

static const double ROUGH_DECIMALS = 3; // beyond the first digit of the width

Status range_read(const Case *base, const NameList *ends, RangeSpacing spacing, const Variable *variable,
                  Range *range) {
  Arena *arena = base->arena;
  REQUIRE_AT(ends->count == 2, ends->place, "two values are expected, from and to");
  *range = (Range){.logarithmic = spacing == RANGE_LOG, .whole = variable->whole || spacing == RANGE_WHOLE};
  double in_si[2] = {0};
  for (int k = 0; k < 2; k++) {
    double number = 0;
    const char *unit = NULL;
    if (units_split(text_plain(arena, ends->items[k].text), &number, &unit) && !range->unit) range->unit = unit;
    TRY(case_evaluate(base, &ends->items[k], variable->unit ? variable->unit : range->unit, &in_si[k]));
  }
  if (!range->unit && *variable->si_unit && units_is_known(arena, variable->si_unit)) range->unit = variable->si_unit;
  TRY_AT(units_from_si(arena, in_si[0], range->unit, &range->from), ends->place);
  TRY_AT(units_from_si(arena, in_si[1], range->unit, &range->to), ends->place);
  REQUIRE_AT(range->from != range->to, ends->place, "the two ends are equal");
  REQUIRE_AT(!range->logarithmic || range->from * range->to > 0, ends->place,
             "a logarithmic range cannot reach or cross 0");
  return 0;
}

static double round_to_decimals(double value, double decimals) {
  char text[40];
  snprintf(text, sizeof text, "%.*e", (int)fmin(MOST_DECIMALS, fmax(0, decimals)), value);
  return strtod(text, NULL);
}

// How many digits after a value's first it takes to reach the first of a smaller number.
static double decimals_down_to(double value, double smaller) {
  return floor(log10(fabs(value))) - floor(log10(smaller));
}

// The length against which a value counts as exact. In a logarithmic range a small value has close neighbours.
static double width_near(const Range *range, double value) {
  const double width = fabs(range->to - range->from);
  return range->logarithmic ? fmin(fabs(value), width) : width;
}

// Adding 0 turns −0 into 0, which would have another text.
double range_at(const Range *range, double share) {
  const double from = range->from;
  const double to = range->to;
  const double value = range->logarithmic ? from * pow(to / from, share) : from + share * (to - from);
  if (range->whole) return round(value) + 0.0;
  if (share == 0 || share == 1) return round_to_decimals(share == 0 ? from : to, MOST_DECIMALS);
  const double resolution = RESOLUTION * width_near(range, value);
  const double decimals = value != 0 && resolution > 0 ? decimals_down_to(value, resolution) : MOST_DECIMALS;
  return decimals < 0 ? 0 : round_to_decimals(value, decimals) + 0.0;
}

double range_roughly_at(const Range *range, double share) {
  const double value = range_at(range, share);
  if (value == 0 || range->whole) return value;
  return round_to_decimals(value, decimals_down_to(value, width_near(range, value)) + ROUGH_DECIMALS);
}

const char *range_text(Arena *arena, const Range *range, double value) {
  return arena_format(arena, "%.14g%s%s", value, range->unit ? " " : "", range->unit ? range->unit : "");
}

double range_to_si(Arena *arena, const Range *range, double value) {
  double in_si = 0;
  return units_to_si(arena, value, range->unit, NULL, &in_si) ? NAN : in_si;
}
