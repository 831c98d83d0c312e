// Runs a case that steps in time into its folder, or resumes it there.
#pragma once

#include "solver/input/case.h"

#include <mpi.h>

typedef struct {
  const char *folder;
  double walltime; // 0 for none
  bool overwrite;
} RunOptions;

Status run_case(Arena *arena, MPI_Comm comm, const Case *input, const RunOptions *options);
// Checks all that can be without a solve; unless `silent`, prints size, time scales and warnings.
Status check_case(Arena *arena, MPI_Comm comm, const Case *input, bool silent);
