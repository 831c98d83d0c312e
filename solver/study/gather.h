// A sweep as its folder has it. That is all that its tasks, its table and the status view need; they have no case.
#pragma once

#include "solver/study/jobs.h"

typedef struct {
  const char *folder;
  json_t *summary; // the content of summary.json
  int count;       // of points
  Job **jobs;      // per point
} Sweep;

// Looks at every point, and writes nothing. Without a summary it reads the one in the folder.
Status sweep_open(Arena *arena, const char *folder, json_t *summary, Sweep *sweep);

// Likewise, but then puts the points' results into the summary, and writes that and sweep.csv. Waits for any other
// process that does the same.
Status sweep_gather(Arena *arena, const char *folder, json_t *summary, Sweep *sweep);

// A point's entry in the summary.
json_t *sweep_point(const Sweep *sweep, int point);

// Such as "gap = 50 nm, U = 1 V".
const char *sweep_point_label(Arena *arena, const Sweep *sweep, int point);

// The number of points in a state.
int sweep_count(const Sweep *sweep, JobState state);

// Such as "3 of 5 points finished, 2 failed".
const char *sweep_tally(Arena *arena, const Sweep *sweep);
