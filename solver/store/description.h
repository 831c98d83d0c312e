// What every summary says of the device and of the program.
#pragma once

#include "solver/device/device.h"
#include "solver/store/progress.h"

json_t *describe_stages(const Device *device);
json_t *describe_device(const Device *device);
json_t *describe_versions(Arena *arena);
Status measure_peak_memory(MPI_Comm comm, double *bytes); // of all ranks

void run_announce(Progress *progress, const Device *device, const char *folder);
