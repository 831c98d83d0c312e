// Starts and ends MPI and PETSc, and turns a status into one message and the exit status of all ranks.
#pragma once

#include "support/status.h"

Status runtime_start(int count, char **words);
int runtime_finish(Status status); // also without a start
