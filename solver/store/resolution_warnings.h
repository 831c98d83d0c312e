// Says when the mesh or the step will decide a result with domain walls, and which key cures that. All of it is for the
// phase field.
#pragma once

#include "solver/adaptation/survey.h"
#include "solver/model/step.h"
#include "solver/store/warnings.h"

// Whether the steps of a stage are of higher order.
static inline bool stage_follows_accuracy(const Problem *problem, const Stage *stage) {
  return step_follows_accuracy(problem, &(Step){.stage = stage, .length = stage->step});
}

// Of mesh.adapt and solver.accuracy where they cannot act. Collective.
Status resolution_review(const Discretization *discretization, const Warnings *warnings);

// Before a run: of elements and steps that would not resolve a wall, if there were one. Collective.
Status resolution_predict(const Discretization *discretization, const Warnings *warnings);

// After a step that has ended at `time`, in s since the run began: of what has befallen the walls in it. `walls` has an
// entry per region. Nothing is added if the list has a warning of the same kind already.
void resolution_judge_step(const Discretization *discretization, const Step *step, double time, const WallSurvey *walls,
                           const Warnings *warnings);
