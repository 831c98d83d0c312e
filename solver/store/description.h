// What every summary says of the device and of the program. Each describe_ function returns a new reference, in SI.
#pragma once

#include "solver/device/discretization.h"
#include "solver/store/progress.h"

// The name, start, duration and cycles of each stage, as if none ended early.
json_t *describe_stages(const Problem *problem);

// The size of the mesh, the film, the electrodes and the circuit: what the report needs to draw them.
json_t *describe_device(const Discretization *discretization);

// Of the program, its libraries and its compiler.
json_t *describe_versions(Arena *arena);

// The sum over the ranks of the most resident memory that each has had; collective.
Status measure_peak_memory(MPI_Comm comm, double *bytes);

// Prints the line with which a run or an analysis begins.
void announce_start(Progress *progress, const Discretization *discretization, const char *folder);
