// Random numbers as a pure function of a seed, a place (such as a node) and a component. There is no generator with a
// state, so neither the order of evaluation, nor the number of ranks, nor a restart can change them.
#pragma once

#include <math.h>
#include <stdint.h>

// Hashes a value into a running state, by the increment and finaliser of SplitMix64 (Steele, Lea and Flood 2014).
static inline uint64_t random_mix(uint64_t state, uint64_t value) {
  uint64_t z = state + (value + 1) * 0x9e3779b97f4a7c15U;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
  z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
  return z ^ (z >> 31);
}

// Uniform on (−1, 1). The upper 52 bits choose one of 2⁵² equal intervals, whose middle is never 0 or ±1.
static inline double random_signed(uint64_t seed, uint64_t place, uint64_t component) {
  const uint64_t bits = random_mix(random_mix(random_mix(0, seed), place), component);
  return ((double)(bits >> 12) + 0.5) * 0x1p-51 - 1;
}

// Normal with mean 0 and variance 1, after Box and Muller: √(−2 ln |a|) cos(π b) for two uniform numbers a and b.
static inline double random_normal(uint64_t seed, uint64_t place, uint64_t component) {
  const double a = random_signed(seed, place, 2 * component);
  const double b = random_signed(seed, place, 2 * component + 1);
  return sqrt(-2 * log(fabs(a))) * cos(M_PI * b);
}
