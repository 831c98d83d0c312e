// The entry to the linear analyses: static, modal, harmonic, transient and effective. The case must have one of them.
#pragma once

#include "solver/input/case.h"
#include "solver/store/progress.h"
#include "solver/store/run_options.h"

#include <mpi.h>

// Performs an analysis that does not step in time, and writes its folder of results. Collective.
Status linear_analysis_run(Arena *arena, MPI_Comm comm, const Case *input, const RunOptions *options);

// Builds the device and refuses what a run would refuse before its first solve. Unless `out` is NULL, it also prints
// the size of the problem and the warnings that can be given beforehand. Writes no file. Collective.
Status linear_analysis_check(Arena *arena, MPI_Comm comm, const Case *input, Progress *out);
