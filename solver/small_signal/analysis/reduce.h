// `ferrogen reduce`: a modal model of a case, and its error against the full one.
#pragma once

#include "solver/input/case.h"
#include "solver/store/run_options.h"

#include <mpi.h>

// Checks the case as it was typed, reduces it, and writes a folder of results. Refuses a stack, a device with a fluid,
// and one with fewer than two electrodes. Collective.
Status reduce_case(Arena *arena, MPI_Comm comm, Setting *typed, const RunOptions *options);
