// The states that a run saves. All are checkpoint files, and all these functions are collective.
#pragma once

#include "solver/run/run_state.h"

// A state to resume from, unless this step has one already. Only the last two stay.
Status save_checkpoint(Run *run);

// States that are kept, for other runs to start from. Cycles count from 1.
Status save_cycle_end(Run *run, int cycle);
Status save_stage_end(Run *run);
