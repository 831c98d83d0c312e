// What a run writes after a step.
#pragma once

#include "solver/run/run_state.h"

// For a step that the state and the position have taken: writes its row and whatever else is due, and marks the stage
// as over if it is. Collective.
Status outputs_write(Run *run, const Step *step, const StepResult *result, const Loads *loads);
