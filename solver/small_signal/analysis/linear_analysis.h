// A linear analysis as a table of functions. Each analysis defines its table in its own file, NAME_analysis.c, and
// analysis_choice.c chooses one. Code that serves several analyses calls the table or asks for a trait of
// solver/input/analysis_traits.h. It never asks which analysis is running.
#pragma once

#include "solver/small_signal/analysis/task.h"
#include "solver/small_signal/review/model_review.h"

// All these functions are collective. Those that an analysis has no use for are NULL.
typedef struct {
  // Refuses, without a solve, what the analysis cannot do. Both `run` and `check` call it once the task is built.
  Status (*check)(const Task *task);

  // Adds to the system what the work adds before it calls `review_loads`. Only `check` calls it.
  Status (*prepare_review)(System *system);

  // Warns beforehand of a poor result under the case's loads.
  LoadReview review_loads;

  // Solves, and writes the results into the task's folder. An analysis that steps in time has none: solver/run takes
  // it through its stages.
  TaskWork work;
} LinearAnalysis;
