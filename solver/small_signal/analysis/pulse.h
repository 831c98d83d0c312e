// The response in time to analysis.pulse, from harmonic responses.
#pragma once

#include "solver/small_signal/analysis/harmonic.h"
#include "solver/small_signal/analysis/task.h"

// Writes pulse.csv, and warns if the response has not died down within the duration. Refuses a duration of too many
// periods. Collective.
Status pulse_write(Task *task, Harmonic *harmonic);
