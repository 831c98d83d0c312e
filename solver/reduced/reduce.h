// `ferrogen reduce`: a modal model of a case, and its error against the full one.
#pragma once

#include "solver/run/run.h"

Status reduce_case(Arena *arena, MPI_Comm comm, Setting *typed, const RunOptions *options);
