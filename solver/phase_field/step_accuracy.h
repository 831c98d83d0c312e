// Whether a step was short enough for the accuracy that the case asks for.
#pragma once

#include "solver/phase_field/functional.h"
#include "solver/phase_field/multistep.h"

// Sets `length_excess` of the result. The functional holds the step's solution, `moved` the charge that has moved at
// each node since the multistep's start, and `state` is still that before the step. Collective.
Status step_judge_accuracy(const Functional *functional, const Multistep *multistep, const State *state,
                           const double *moved, StepResult *result);
