// Keeps the mesh of a run at its walls. Each function is collective, and does nothing unless the mesh adapts.
#pragma once

#include "solver/run/run_state.h"

// Before a step: changes the mesh if it has become too coarse somewhere, or far finer than it need be.
Status remesh_if_due(Run *run);

// After a step is solved, and before it is accepted. If its walls have left the fine cells, this refines the mesh and
// sets `repeat`: the step must be taken again.
Status remesh_if_escaped(Run *run, const Step *step, bool *repeat);
