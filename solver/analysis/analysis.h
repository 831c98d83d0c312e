// The linear analyses that do not step in time.
#pragma once

#include "solver/run/progress.h"
#include "solver/run/run.h"

Status analysis_run(Arena *arena, MPI_Comm comm, const Case *input, const RunOptions *options);
Status analysis_check(Arena *arena, MPI_Comm comm, const Case *input,
                      Progress *out); // of a transient too; `out` may be NULL
