// The points of a measured admittance, which the reader of each format collects.
#pragma once

#include "solver/input/table.h"

#include <complex.h>
#include <math.h>

enum { MAX_CURVE_POINTS = 200000 };

typedef struct {
  double frequency;
  double complex admittance;
  double complex velocity; // per volt; only its size counts unless the curve has its phase
} CurvePoint;

typedef struct {
  int count;
  CurvePoint *points; // by rising frequency
  bool lacks_phase;   // the admittances are magnitudes
  bool has_velocity, has_velocity_phase;
  Buffer notes; // what had to be assumed or left out, a line for each
} Curve;

static inline double curve_omega(const Curve *curve, int point) { return 2 * M_PI * curve->points[point].frequency; }

// What the user says about the file.
typedef struct {
  const char *columns; // names in place of the file's, or NULL
  double voltage;      // at which a velocity was measured, or 0
  const char *block;   // which of several curves in the file, or NULL
} CurveOptions;

// Refuses a point that is not finite. A row at 0 Hz is noted instead, since the circuit says nothing about it.
Status curve_add_point(Arena *arena, Curve *curve, CurvePoint point);
void curve_note_zero_frequency(Curve *curve, int line);
