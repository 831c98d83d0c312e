// What every summary says of the device and of the program.
#pragma once

#include "solver/device/discretization.h"
#include "solver/store/progress.h"

json_t *describe_stages(const Problem *problem);
json_t *describe_device(const Discretization *discretization);
json_t *describe_versions(Arena *arena);
Status measure_peak_memory(MPI_Comm comm, double *bytes); // of all ranks

void run_announce(Progress *progress, const Discretization *discretization, const char *folder);
