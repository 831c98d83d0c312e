// Chooses the modes of a reduced model, as the group `reduce` asks.
#pragma once

#include "solver/small_signal/analysis/reduction_error.h"
#include "solver/small_signal/analysis/task.h"

typedef struct {
  Reduced model;
  FullModel full; // with the range
  Comparison comparison;
} Reduction;

// Reduces a task that has a mesh. It adds the modal damping to the task's system, and warns if the tolerance cannot be
// met. Collective.
Status reduction_search(Task *task, Reduction *reduction);
