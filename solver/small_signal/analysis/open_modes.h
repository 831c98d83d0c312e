// What becomes of short-circuit modes when some electrodes are left open. It gives their coupling factors, by
// dynamics/pairing.h.
#pragma once

#include "solver/small_signal/dynamics/modes.h"

// Both arrays have an entry per short-circuit mode.
typedef struct {
  double *omegas; // of the open-circuit mode that is most like it; not a number if none was found
  double *shares; // of its capacitance in the static one of the open electrodes
} OpenModes;

// `finder` has found the `count` modes in `shorted`, none of which is rigid. `open` is a mask of the electrodes.
// Collective.
Status open_modes_find(Arena *arena, const System *system, ModeFinder *finder, const Mode *shorted, int count,
                       const bool *open, OpenModes *result);
