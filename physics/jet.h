// What a pointwise law takes and returns. A law is an energy density w that depends on the value and the gradient of
// each nodal component at one point. Those values and gradients are its jet, ∂w/∂jet is its flux, and ∂²w/∂jet² its
// tangent. A place is the index of one number in a jet.
#pragma once

#include "physics/lanes.h"

#include <stdbool.h>
#include <stdint.h>

// The most components that a node may have. Loops run over those that are present, so a spare one costs address space
// but no time.
enum { MAX_COMPONENTS = 13 };
enum { JET_WIDTH = 4, JET_SIZE = MAX_COMPONENTS * JET_WIDTH };

typedef uint64_t JetMask; // a set of places

_Static_assert(JET_SIZE <= 8 * sizeof(JetMask), "a JetMask needs a bit for each place");
// Kernels step through arrays of jets. The more often their size can be halved, the fewer sets of the cache that uses.
_Static_assert(MAX_COMPONENTS % 2 == 1, "round MAX_COMPONENTS up to an odd number");

// at[c][0] is component c, at[c][1 + i] its derivative along axis i. A flux has the same shape.
typedef struct {
  Lanes at[MAX_COMPONENTS][JET_WIDTH];
} Jet;

ALWAYS_INLINE int jet_value(int component) { return JET_WIDTH * component; }
ALWAYS_INLINE int jet_slope(int component, int axis) { return JET_WIDTH * component + 1 + axis; }

ALWAYS_INLINE JetMask jet_bit(int place) { return (JetMask)1 << place; }
ALWAYS_INLINE int jet_first_place(JetMask places) { return __builtin_ctzll(places); } // of a set that is not empty

// The symmetric second derivative of an energy density by the places of a jet. Bit j of used[i] says that entry[i][j]
// is set; only entries whose row component is not below their column component are kept. It takes up to 170 kB, so
// keep it off the stack, and empty it by clearing `used` alone.
typedef struct {
  JetMask used[JET_SIZE];
  Lanes entry[JET_SIZE][JET_SIZE];
} PointTangent;

ALWAYS_INLINE bool tangent_has(const PointTangent *tangent, int row, int column) {
  return tangent->used[row] >> column & 1;
}

// Zero where the entry is not set.
ALWAYS_INLINE Lanes tangent_get(const PointTangent *tangent, int row, int column) {
  return tangent_has(tangent, row, column) ? tangent->entry[row][column] : (Lanes){0};
}

ALWAYS_INLINE void tangent_add(PointTangent *tangent, int row, int column, Lanes value) {
  tangent->entry[row][column] = tangent_has(tangent, row, column) ? tangent->entry[row][column] + value : value;
  tangent->used[row] |= jet_bit(column);
}

// Symmetric tensors are stored as xx, yy, zz, yz, xz, xy, with tensor (not engineering) shears.
enum { VOIGT_SIZE = 6 };
ALWAYS_INLINE int voigt_index(int i, int j) { return i == j ? i : 6 - i - j; }
static inline const char *voigt_name(int index) { return (const char *[]){"xx", "yy", "zz", "yz", "xz", "xy"}[index]; }
static inline const char *axis_name(int axis) { return (const char *[]){"x", "y", "z"}[(unsigned)axis % 3]; }
