// `ferrogen fit`: an equivalent circuit of a measured curve, and material constants from it.
#pragma once

#include "solver/input/case.h"
#include "solver/store/run_options.h"

#include <mpi.h>

// The texts of the command's options; NULL for those that are not given.
typedef struct {
  const char *file, *columns, *phase, *voltage, *band, *vary, *block, *leads;
  int modes;      // 0 for as many as the curve shows
  Setting *typed; // the case whose constants vary
} FitOptions;

Status fit_file(Arena *arena, MPI_Comm comm, const FitOptions *fit, const RunOptions *options);
