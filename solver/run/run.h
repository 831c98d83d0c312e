// Runs or checks a case, whatever its analysis. Both functions are collective.
#pragma once

#include "solver/input/case.h"
#include "solver/store/run_options.h"

#include <mpi.h>

// Writes the results into the folder of the options, or goes on with the unfinished ones that are there. It returns
// STOPPED_EARLY after a signal, or at the end of the wall time.
Status run_case(Arena *arena, MPI_Comm comm, const Case *input, const RunOptions *options);

// Finds every fault that needs no solve. Unless `silent`, it prints the size, the time scales and the warnings.
Status check_case(Arena *arena, MPI_Comm comm, const Case *input, bool silent);
