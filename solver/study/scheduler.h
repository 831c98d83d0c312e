// Runs the points of a sweep as the tasks of an array job, under Slurm, PBS or LSF.
#pragma once

#include "solver/study/gather.h"
#include "solver/study/study.h"

// Refuses any but those three, in any letter case.
Status scheduler_check_name(Arena *arena, const char *name);

// Submits a task for each of these points, whose inputs are written, and returns at once. A dry run prints the script
// instead. IO_FAILED if the scheduler refuses it.
Status scheduler_submit(Study *study, const Sweep *sweep, const int *points, int count);

// `ferrogen task`: runs the point of a plan with this index from 1, and updates the sweep's table. STOPPED_EARLY after
// a request to stop or `walltime` seconds, so that the script can queue it again.
Status scheduler_task(Arena *arena, const char *plan_file, int index, double walltime);
