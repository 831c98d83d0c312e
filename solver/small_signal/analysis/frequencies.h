// The sweep of a harmonic analysis over its frequencies.
#pragma once

#include "solver/small_signal/analysis/harmonic.h"
#include "solver/small_signal/analysis/task.h"

// The frequencies that the case asks for. A sweep may add more between them.
typedef struct {
  int count;
  const double *frequencies; // rising, in Hz
} FrequencyPlan;

FrequencyPlan frequencies_plan(Arena *arena, const LinearSettings *linear);

// Fills an empty sheet with the rows of response.csv, by rising frequency. It resumes from the folder's checkpoint if
// there is one. It writes the first checkpoint one interval after `begun_at`, a value of seconds_running(). Asked to
// stop, it writes one and fails with STOPPED_EARLY. Collective.
Status frequencies_sweep(Task *task, Harmonic *harmonic, FrequencyPlan plan, double begun_at, Sheet *rows);

// For when all results are written. Collective.
Status frequencies_remove_checkpoint(const Task *task);
