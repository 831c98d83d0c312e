// The columns of a run's history.csv, and their values.
#pragma once

#include "solver/run/run_state.h"

// The energy balance must be open, if the run keeps one. The columns live in the run's arena.
Columns history_row_name(const Run *run);

// One value per column, in SI, for a step that the run has taken and booked.
void history_row_fill(const Run *run, const TakenStep *taken, int iterations, double *values);
