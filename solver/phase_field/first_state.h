// The state with which a new phase-field run begins.
#pragma once

#include "solver/phase_field/measures.h"
#include "solver/store/stepping_analysis.h"

// Solves for u and φ, or for φ alone if the state comes from another run; collective. If a solve fails, `result` says
// so and the state is as it was. `result` is left alone if there is nothing to solve.
Status first_state_solve(const Discretization *discretization, Measurer *measurer, const Origin *origin, State *state,
                         StepResult *result, SolverCounts *counts);
