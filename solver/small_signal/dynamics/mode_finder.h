// Finds the undamped modes of a system, as many as are asked for, and keeps them for later requests. The modes come in
// the order of their distance from the shift: from the lowest on, with the rigid motions first, or about a frequency.
// They belong to the finder, and hold until its next call. All functions are collective.
#pragma once

#include "solver/small_signal/dynamics/eigenproblem.h"

typedef struct ModeFinder ModeFinder;

// All electrodes are grounded. `near` is the ω to look near, or 0 for the lowest modes. It factorises the system, and
// fails as eigenproblem_create does.
Status mode_finder_create(Arena *arena, System *system, double near, ModeFinder **finder);

// Another finder that shares the factor, and leaves the electrodes of a mask open.
Status mode_finder_open(Arena *arena, const ModeFinder *shorted, const bool *open, ModeFinder **finder);

// Finds at least `count` modes that are not rigid, and all up to `omega`, as far as there are any. None is missing
// between those that it returns. A signal to stop ends it with STOPPED_EARLY.
Status mode_finder_extend(ModeFinder *finder, int count, double omega, const Mode **modes, int *found);

// Tells it a mode that is known already. This must come before the first search.
Status mode_finder_include(ModeFinder *finder, const Mode *mode);

// One search for `count` more modes, which may pass some over. The first finds those that the open electrodes excite.
Status mode_finder_sample(ModeFinder *finder, int count, const Mode **modes, int *found);

// The undamped system at a real rate far below its modes, with all electrodes as ports.
Status mode_finder_statics(ModeFinder *finder, const Multiport **multiport, double *rate);
