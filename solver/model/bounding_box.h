// The bounding box of points that come one by one.
#pragma once

#include <math.h>

// A box of no points has its lower corner at +∞ and its upper one at −∞.
static inline void box_clear(double lower[3], double upper[3]) {
  for (int i = 0; i < 3; i++) {
    lower[i] = INFINITY;
    upper[i] = -INFINITY;
  }
}

static inline void box_extend(double lower[3], double upper[3], const double point[3]) {
  for (int i = 0; i < 3; i++) {
    lower[i] = fmin(lower[i], point[i]);
    upper[i] = fmax(upper[i], point[i]);
  }
}
