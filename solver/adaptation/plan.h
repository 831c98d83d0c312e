// Plans the next mesh of a run: a forest that resolves the walls of a state, and those of its next few steps.
#pragma once

#include "solver/adaptation/indicator.h"

// How the walls are moving.
typedef struct {
  const double *rate; // per slot, in 1/s; NULL if they are at rest
  double step;        // the length of the steps to come, in s
} Motion;

// Refines `forest` to what a snapshot on this discretization asks for. The forest is on rank 0, and NULL on the other
// ranks. Collective.
Status plan_refine(const Discretization *discretization, const Snapshot *snapshot, Motion motion, Forest *forest);
