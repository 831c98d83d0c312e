// The points of a sweep. A point gives each of the sweep's variables a value.
#pragma once

#include "solver/study/gather.h"
#include "solver/study/study.h"

enum { MAX_SWEEP_POINTS = 100000 }; // a generous limit; each has a folder

// Sets the study's variables, and the summary's "parameters" and "points". Points with equal values count once. The
// case is not checked at them.
Status sweep_list_points(Study *study, json_t *summary);

// The case file of a listed point. Fails if that case is not valid.
Status sweep_point_text(Arena *arena, const Study *study, const Sweep *sweep, int point, const char **text);
