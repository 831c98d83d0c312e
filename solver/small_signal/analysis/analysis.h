// The linear analyses that do not step in time.
#pragma once

#include "solver/input/case.h"
#include "solver/store/progress.h"
#include "solver/store/run_options.h"

#include <mpi.h>

Status analysis_run(Arena *arena, MPI_Comm comm, const Case *input, const RunOptions *options);
Status analysis_check(Arena *arena, MPI_Comm comm, const Case *input,
                      Progress *out); // of a transient too; `out` may be NULL
