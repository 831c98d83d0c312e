// `ferrogen fit`: an equivalent circuit of a measured curve, and material constants from it.
#pragma once

#include "solver/store/run_options.h"
#include "support/arena.h"

#include <mpi.h>

typedef struct Setting Setting;

// The command's options as they are typed; NULL for those that are not given.
typedef struct {
  const char *file;    // of the curve
  const char *columns; // names in the place of the file's headings
  const char *phase;   // how to correct it
  const char *voltage; // at which a velocity was measured
  const char *band;    // the two frequencies between which the points are used
  const char *vary;    // the constants of the case that are fitted
  const char *block;   // which of several curves in the file
  const char *leads;   // their resistance and inductance, or "none"
  int modes;           // the number of resonances; 0 for as many as the curve shows
  Setting *typed;      // the case whose constants vary
} FitOptions;

// Reads the curve, fits it, and writes a folder of results. Collective. Fails with BAD_INPUT for an option or a file
// that is not clear, and with SOLVER_FAILED for a curve without a resonance.
Status fit_file(Arena *arena, MPI_Comm comm, const FitOptions *options, const RunOptions *run);
