// Implicit Euler's local error is Δt²/2 times the second derivative, which follows from this step's rate and the last.
#pragma once

#include "solver/phase_field/stepper.h"

// The functional holds the step's solution, and `moved` the charge that it has moved.
Status step_estimate_errors(const Functional *functional, const Step *step, const State *state, const double *moved,
                            StepResult *result);
