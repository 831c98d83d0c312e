// Random numbers as a pure function of a seed and a place, so that no order of evaluation can matter.
#pragma once

#include <math.h>
#include <stdint.h>

// The finaliser of SplitMix64 (Steele, Lea and Flood 2014), applied to a running state.
static inline uint64_t random_mix(uint64_t state, uint64_t value) {
  uint64_t z = state + (value + 1) * 0x9e3779b97f4a7c15U;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
  z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
  return z ^ (z >> 31);
}

// Uniform on (-1, 1).
static inline double random_signed(uint64_t seed, uint64_t place, uint64_t component) {
  const uint64_t bits = random_mix(random_mix(random_mix(0, seed), place), component);
  return ((double)(bits >> 12) + 0.5) * 0x1p-51 - 1;
}

// Normal with variance 1, after Box and Muller.
static inline double random_normal(uint64_t seed, uint64_t place, uint64_t component) {
  return sqrt(-2 * log(fabs(random_signed(seed, place, 2 * component)))) *
         cos(M_PI * random_signed(seed, place, 2 * component + 1));
}
