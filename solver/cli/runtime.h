// Starts and ends MPI and PETSc, and turns a status into one message and the exit status of all ranks.
#pragma once

#include "support/status.h"

// The words are the program's name and PETSc's options. From here on, PETSc's errors are recorded like our own.
Status runtime_start(int count, char **words);

// Prints the message of a failure, and returns the exit status. After a start it is collective; but if a rank has
// failed alone and the others do not come, it aborts them all.
int runtime_finish(Status status);
