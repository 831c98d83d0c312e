// A measured admittance, from a file as an instrument or a person has written it.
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
  bool has_velocity, has_velocity_phase;
  Buffer notes; // what had to be assumed
} Curve;

static inline double curve_omega(const Curve *curve, int point) { return 2 * M_PI * curve->points[point].frequency; }

typedef struct {
  const char *columns; // names in place of the file's, or NULL
  double voltage;      // at which a velocity was measured, or 0
} CurveOptions;

Status curve_parse(Arena *arena, const char *file, char *text, const CurveOptions *options,
                   Curve *curve); // uses up the text

// Appends the points of a table to the curve. In columns.c.
Status curve_read_columns(Table *table, const CurveOptions *options, Curve *curve);
Status curve_name_columns(Table *table, const char *names); // separated by commas

bool curve_is_touchstone(const char *file, const char *text); // touchstone.c
Status curve_read_touchstone(Arena *arena, const char *file, char *text, Curve *curve);
