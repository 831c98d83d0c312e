// What the shapes of a stage's loads ask of its steps. Times are in s since the stage began. Nothing is collective, and
// nothing fails: a load that cannot be evaluated is left to the step that meets it.
#pragma once

#include "solver/model/step.h"

// Whether a load may jump at this time, which is the stage's start or the end of a step. Any may at the start.
bool waveforms_jump_at(const Problem *problem, const Stage *stage, double time);

// The same for the start of a step.
static inline bool step_follows_jump(const Problem *problem, const Step *step) {
  if (step->smooth) return false;
  return step->previous_length == 0 || waveforms_jump_at(problem, step->stage, step->end - step->length);
}

// Shortens a step from `start`, which has no corner in it, until every load is straight in it to the case's accuracy.
// Returns the length, which is not cut below `least`.
double waveforms_cut_step(const Problem *problem, const Stage *stage, double start, double length, double least);
