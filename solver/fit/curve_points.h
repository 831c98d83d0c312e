// The points of a measured admittance, which the reader of each format collects.
#pragma once

#include "solver/fit/notes.h"
#include "solver/input/table.h"

#include <complex.h>
#include <math.h>

enum { MAX_CURVE_POINTS = 200000 }; // a generous limit, which bounds the time of a fit

typedef struct {
  double frequency;          // in Hz
  double complex admittance; // in S, for a time dependence exp(iωt)
  double complex velocity;   // per volt, in m/(s V); only its size counts unless the curve has its phase
} CurvePoint;

typedef struct {
  int count;
  CurvePoint *points; // by rising frequency, once the whole file is read
  bool lacks_phase;   // the admittances are magnitudes
  bool has_velocity, has_velocity_phase;
  bool had_zero_frequency; // a row at 0 Hz is left out
  Notes notes;
} Curve;

// In rad/s.
static inline double curve_omega(const Curve *curve, int point) { return 2 * M_PI * curve->points[point].frequency; }

// What the user says about the file.
typedef struct {
  const char *columns; // names in place of the file's, or NULL
  double voltage;      // at which a velocity was measured, in V; or 0
  const char *block;   // which of several curves in the file, or NULL
} CurveOptions;

// Refuses a point with a value that is 0 or not finite, and one too many. The caller adds file and line to the message.
Status curve_add_point(Arena *arena, Curve *curve, CurvePoint point);

// Notes that a row at 0 Hz is left out, since the circuit says nothing about it. Only the first such row is named.
void curve_note_zero_frequency(Curve *curve, int line);
