// A run's folder: whose it is, and where to go on from.
#pragma once

#include "solver/run/run_state.h"

typedef enum { FOLDER_FRESH, FOLDER_RESUMED, FOLDER_FINISHED } FolderState;

// Takes the folder for this process; collective. If the run is finished there, it prints the results again. Else it
// loads the newest good checkpoint, if there is one, and writes the case and a summary. The columns must be named.
Status run_open_folder(Run *run, FolderState *state);
