// What a pointwise law takes and returns: the value and gradient of each nodal component.
#pragma once

#include "physics/lanes.h"

#include <stdint.h>

enum { MAX_COMPONENTS = 7, JET_WIDTH = 4, JET_SIZE = MAX_COMPONENTS * JET_WIDTH };

// at[c][0] is component c, at[c][1 + i] its derivative along axis i. A flux has the same shape: the derivative of an
// energy density by each of these.
typedef struct {
  Lanes at[MAX_COMPONENTS][JET_WIDTH];
} Jet;

ALWAYS_INLINE int jet_value(int component) { return JET_WIDTH * component; }
ALWAYS_INLINE int jet_slope(int component, int axis) { return JET_WIDTH * component + 1 + axis; }

// The symmetric second derivative of an energy density by the entries of a jet. Bit j of used[i] says that
// entry[i][j] is set; only entries whose row component is not below their column component are kept.
typedef struct {
  uint32_t used[JET_SIZE];
  Lanes entry[JET_SIZE][JET_SIZE];
} PointTangent;

ALWAYS_INLINE void tangent_add(PointTangent *tangent, int row, int column, Lanes value) {
  const uint32_t bit = (uint32_t)1 << column;
  tangent->entry[row][column] = tangent->used[row] & bit ? tangent->entry[row][column] + value : value;
  tangent->used[row] |= bit;
}

// Symmetric tensors are stored as xx, yy, zz, yz, xz, xy, with tensor (not engineering) shears.
enum { VOIGT_SIZE = 6 };
ALWAYS_INLINE int voigt_index(int i, int j) { return i == j ? i : 6 - i - j; }
static inline const char *voigt_name(int index) { return (const char *[]){"xx", "yy", "zz", "yz", "xz", "xy"}[index]; }
static inline const char *axis_name(int axis) { return (const char *[]){"x", "y", "z"}[(unsigned)axis % 3]; }
