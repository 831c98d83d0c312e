// `ferrogen sweep`: a run or a limit search for each of a list of points.
#pragma once

#include "solver/study/study.h"

enum { MAX_SWEEP_POINTS = 100000 };

Status sweep_run(Study *study);

// A sweep as its summary.json has it, which is all that its tasks, its table and the status view need.
typedef struct {
  Arena *arena;
  const char *folder;
  json_t *summary;
  int count;
  Job **jobs;
} Sweep;

// Both look at every point. Without a summary they read the one in the folder.
Status sweep_open(Arena *arena, const char *folder, json_t *summary, Sweep *sweep);
Status sweep_gather(Arena *arena, const char *folder, json_t *summary, Sweep *sweep); // and writes summary and table
const char *sweep_point_label(Arena *arena, const Sweep *sweep, int point);
const char *sweep_tally(Arena *arena, const Sweep *sweep, int counts[JOB_STATE_COUNT]);

// points.c: sets the summary's "parameters" and "points".
Status sweep_list_points(const Study *study, json_t *summary);
Status sweep_point_text(Arena *arena, const Study *study, const Sweep *sweep, int point, const char **text);

// scheduler.c
Status scheduler_check_name(Arena *arena, const char *name);
Status scheduler_submit(Study *study, const Sweep *sweep, const int *points, int count);
Status scheduler_task(Arena *arena, const char *plan, int index, double walltime);

// status.c: for a folder of any kind.
Status print_status(Arena *arena, const char *folder);
