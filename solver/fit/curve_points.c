// Which rows of a file can be points of a curve. The fit works on log ω and log Y, so both must be finite.
#include "solver/fit/curve_points.h"

Status curve_add_point(Arena *arena, Curve *curve, CurvePoint point) {
  REQUIRE(point.frequency > 0 && isfinite(point.frequency) && isfinite(log(cabs(point.admittance))) &&
              (!curve->has_velocity || point.velocity != 0),
          BAD_INPUT, "the frequency and the values must be finite, and not zero");
  REQUIRE(curve->count < MAX_CURVE_POINTS, BAD_INPUT, "the curve has more than the limit of %d rows", MAX_CURVE_POINTS);
  APPEND(arena, curve->points, curve->count, point);
  return 0;
}

void curve_note_zero_frequency(Curve *curve, int line) {
  if (curve->had_zero_frequency) return;
  curve->had_zero_frequency = true;
  buffer_format(&curve->notes.lines, "The row at 0 Hz, in line %d, is left out.\n", line);
}
