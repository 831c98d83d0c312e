// Requests to stop early: SIGUSR1, SIGTERM, SIGINT, or the end of the wall time.
#pragma once

#include "support/status.h"

#include <mpi.h>
#include <stdbool.h>

void stop_listen(void); // also starts the clock
double seconds_running(void);
int stop_request(double walltime);    // of this process: 0 for none. A `walltime` of 0 is none.
const char *stop_reason(int request); // NULL for none

// Sets the same reason on all ranks. `reserve` is the time needed to wind up.
Status stop_requested(MPI_Comm comm, double walltime, double reserve, const char **reason);
