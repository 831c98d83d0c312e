// Chooses the power of 1000 that leaves one to three digits before the point.
#include "support/si_prefix.h"

#include <math.h>

enum { LOWEST_POWER = -6, HIGHEST_POWER = 3 }; // of 1000

// Added to the power, so that a value just below 1 kHz does not show as 1000 Hz.
static const double ROUNDING = 1e-7;

const char *with_prefix(Arena *arena, double value, const char *unit) {
  static const char *const prefixes[] = {"a", "f", "p", "n", "u", "m", "", "k", "M", "G"};
  double power = 0;
  if (value != 0 && isfinite(value))
    power = fmax(LOWEST_POWER, fmin(HIGHEST_POWER, floor(log10(fabs(value)) / 3 + ROUNDING)));
  return arena_format(arena, "%.6g %s%s", value / pow(1000, power), prefixes[(int)power - LOWEST_POWER], unit);
}
