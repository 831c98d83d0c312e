// Pointwise laws work on the same Gauss point of several cells at once, one cell per vector lane. Lanes is as wide
// as the machine's vectors, and takes the operators of a double.
#pragma once

#include <math.h>
#include <stdbool.h>

#ifdef __AVX512F__
#include <immintrin.h>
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

// A lane keeps a where either is not a number.
ALWAYS_INLINE Lanes lanes_max(Lanes a, Lanes b) {
  typedef long long Mask __attribute__((vector_size(sizeof(Lanes))));
  const Mask larger = (Mask)(b > a);
  return (Lanes)(((Mask)b & larger) | ((Mask)a & ~larger));
}

ALWAYS_INLINE Lanes lanes_sqrt(Lanes values) {
  for (int lane = 0; lane < LANES; lane++) values[lane] = sqrt(values[lane]);
  return values;
}

ALWAYS_INLINE Lanes lanes_gather(const double *values, const int places[LANES]) {
  Lanes gathered = {0};
#pragma GCC unroll 8
  for (int lane = 0; lane < LANES; lane++) gathered[lane] = values[places[lane]];
  return gathered;
}

// Lanes may share a place.
ALWAYS_INLINE void lanes_scatter_add(const Lanes *added, const int places[LANES], double *values) {
#pragma GCC unroll 8
  for (int lane = 0; lane < LANES; lane++) values[places[lane]] += ((const double *)added)[lane];
}

// Deals consecutive values to the lanes of a mask, and zero to the others. It may read LANES values.
ALWAYS_INLINE Lanes lanes_expand(const double *values, unsigned mask) {
#ifdef __AVX512F__
  return _mm512_maskz_expand_pd((__mmask8)mask, _mm512_loadu_pd(values));
#else
  Lanes dealt = {0};
#pragma GCC unroll 4
  for (int lane = 0; lane < LANES; lane++) {
    const bool takes = mask >> lane & 1;
    dealt[lane] = takes ? *values : 0;
    values += takes ? 1 : 0;
  }
  return dealt;
#endif
}

ALWAYS_INLINE Lanes lanes_from_floats(const float *values) {
#ifdef __AVX512F__
  return _mm512_cvtps_pd(_mm256_loadu_ps(values)); // GCC would convert it in halves
#else
  Lanes widened = {0};
  for (int lane = 0; lane < LANES; lane++) widened[lane] = values[lane];
  return widened;
#endif
}
