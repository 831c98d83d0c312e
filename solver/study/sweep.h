// `ferrogen sweep`: a run or a limit search for each of a list of points.
#pragma once

#include "solver/study/study.h"

// Runs the points that are not finished, or submits them to the scheduler, and writes the table. A point that fails
// does not stop the others, but the sweep then fails like it at the end.
Status sweep_run(Study *study);
