// The mesh on which a run begins, if its mesh adapts.
#pragma once

#include "solver/run/run_state.h"

// Moves a new run from the case's own mesh to one that resolves its start. Collective.
Status first_mesh_refine(Run *run);
