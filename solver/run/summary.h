// A run's summary.json, and the lines with which it ends.
#pragma once

#include "solver/run/run_state.h"

typedef enum { RUN_RUNNING, RUN_FINISHED, RUN_STOPPED, RUN_FAILED } Outcome;

// `message` says why the run has stopped or failed, and is else NULL. The summary shares the position's JSON values.
json_t *summary_create(Arena *arena, const Run *run, Outcome outcome, const char *message);

// Measures the peak memory, and replaces the file. Collective.
Status summary_write(Run *run, Outcome outcome, const char *message);

// Tells the results of a finished run, and where its files are.
void summary_print(Progress *progress, const json_t *summary, const char *folder);
