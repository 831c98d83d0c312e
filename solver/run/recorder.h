// Writes a run's history and its frames. The functions that return a Status are collective.
#pragma once

#include "solver/run/run_state.h"

// Names the columns, and opens the energy balance if the run keeps one. It touches no file.
void recorder_create(Run *run);

// Opens the history and writes the mesh of the frames unless it adapts. Rows and frames beyond the run's position are
// dropped.
Status recorder_open(Run *run, bool is_resumed);

// For a step that the state has taken: measures it, books its charges and its energy, ends it in the circuit, and
// appends its row.
Status recorder_write_row(Run *run, const Step *step, const StepResult *result, const Loads *loads);

// Of the present state, if the model has a mesh. The index may lag behind until recorder_write_index.
Status recorder_write_frame(Run *run, const StepConditions *conditions);

// Lists all frames so far for ParaView, if there are any.
Status recorder_write_index(const Run *run);
