// Requests to stop early: SIGUSR1, SIGUSR2, SIGTERM, SIGINT, or the end of the wall time. A wall time is in s since the
// program began, and one of 0 is none.
#pragma once

#include "support/status.h"

#include <mpi.h>
#include <stdbool.h>

// From here on those signals only leave a request. The first call starts the clock.
void stop_listen(void);

// By that clock, which never jumps.
double seconds_running(void);

// The request that this process has, as a number for stop_reason; 0 for none.
int stop_request(double walltime);

// A clause that can follow "because"; NULL for no request.
const char *stop_reason(int request);

// Collective. Sets the same reason on all ranks if any has a request, and else NULL. The wall time ends early by
// `reserve`, the seconds needed to wind up.
Status stop_requested(MPI_Comm comm, double walltime, double reserve, const char **reason);
