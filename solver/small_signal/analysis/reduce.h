// `ferrogen reduce`: a modal model of a case, and its error against the full one.
#pragma once

#include "solver/input/case.h"
#include "solver/store/run_options.h"

#include <mpi.h>

Status reduce_case(Arena *arena, MPI_Comm comm, Setting *typed, const RunOptions *options);
