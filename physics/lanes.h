// Pointwise laws work on the same Gauss point of several cells at once, one cell per vector lane.
#pragma once

#include <math.h>

#ifdef __AVX512F__
enum { LANES = 8 };
#elif defined(__AVX__)
enum { LANES = 4 };
#else
enum { LANES = 2 };
#endif

typedef double Lanes __attribute__((vector_size(LANES * sizeof(double))));

#define ALWAYS_INLINE static inline __attribute__((always_inline))

ALWAYS_INLINE Lanes lanes_fill(double value) { return (Lanes){0} + value; }

ALWAYS_INLINE double lanes_sum(Lanes values) {
  double sum = 0;
  for (int lane = 0; lane < LANES; lane++) sum += values[lane];
  return sum;
}

ALWAYS_INLINE Lanes lanes_max(Lanes a, Lanes b) {
  typedef long long Mask __attribute__((vector_size(sizeof(Lanes))));
  const Mask larger = (Mask)(b > a);
  return (Lanes)(((Mask)b & larger) | ((Mask)a & ~larger));
}

ALWAYS_INLINE Lanes lanes_sqrt(Lanes values) {
  for (int lane = 0; lane < LANES; lane++) values[lane] = sqrt(values[lane]);
  return values;
}
