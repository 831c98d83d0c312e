// The first pattern is what the evolving fields were at the start of a stage. The changed share compares with it. Where
// the mesh adapts it stays on the mesh of that moment, since a later one may be far too coarse for its walls.
#pragma once

#include "solver/device/state.h"

// Only rank 0 has the leaves and the two arrays over them.
typedef struct FirstPattern {
  Arena *arena; // its own
  int width;    // the number of components that evolve
  int components[MAX_COMPONENTS];
  int type_count; // all domain types of the problem are below this
  const Leaves *leaves;
  double *values;  // per node and evolving component, scaled
  double *volumes; // per cell and domain type
} FirstPattern;

// Replaces a pattern, or a struct of zeros, by one on the leaves of a forest. Rank 0 passes the forest and the values,
// which are copied, and the other ranks NULL. Not collective.
void first_pattern_set(FirstPattern *pattern, const Problem *problem, const Forest *forest, const double *values);

// Replaces it by the reference of a state whose stage has just begun, and makes the state point to it. Collective.
Status first_pattern_take(FirstPattern *pattern, const Discretization *discretization, State *state);

// Sets `reference`, `first_shares` and `first_pattern` in a state on any mesh with the same roots. Collective.
Status first_pattern_apply(const FirstPattern *pattern, const Discretization *discretization, State *state);

void first_pattern_destroy(FirstPattern *pattern);

// Lists the components that a pattern holds, and returns their number.
int first_pattern_components(const Problem *problem, int components[MAX_COMPONENTS]);
