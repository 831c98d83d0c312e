// Runs a case that steps in time into its folder, or resumes it there.
#pragma once

#include "solver/input/case.h"
#include "solver/store/run_options.h"

#include <mpi.h>

Status run_case(Arena *arena, MPI_Comm comm, const Case *input, const RunOptions *options);
// Checks all that can be without a solve; unless `silent`, prints size, time scales and warnings.
Status check_case(Arena *arena, MPI_Comm comm, const Case *input, bool silent);
