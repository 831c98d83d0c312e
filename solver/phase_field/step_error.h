// The local error of an implicit Euler step, by which adaptive steps choose their length.
#pragma once

#include "solver/model/step.h"
#include "solver/phase_field/functional.h"

// Sets the two errors of `result`. The functional holds the step's solution, `moved` the charge that the step has moved
// at each node, and `state` is still that at its start. Collective.
Status step_estimate_errors(const Functional *functional, const Step *step, const State *state, const double *moved,
                            StepResult *result);
