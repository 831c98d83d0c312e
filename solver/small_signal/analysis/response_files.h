// The results of a harmonic analysis.
#pragma once

#include "solver/small_signal/analysis/harmonic.h"
#include "solver/small_signal/analysis/task.h"

// Writes the rows of a sweep and all that follows from them, and adds the resonances to the summary. It solves again
// at the frequencies whose fields are wanted. Collective.
Status response_write(Task *task, Harmonic *harmonic, const Sheet *rows);
