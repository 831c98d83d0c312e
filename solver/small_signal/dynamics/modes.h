// The undamped modes of a system, by SLEPc. Springs and masses at the working points count; circuits and losses do not.
#pragma once

#include "solver/small_signal/dynamics/factor.h"

typedef struct {
  double omega; // 0 for a rigid motion
  Vec shape;    // of unit modal mass in SI; a fluid's entries are −pressure/ω
} Mode;

typedef struct ModeFinder ModeFinder;

// All electrodes are grounded. With `near` above 0, the modes come in the order of their distance from that ω.
Status mode_finder_create(Arena *arena, System *system, double near, ModeFinder **finder);

// Shares the factor, and leaves the electrodes of a mask open.
Status mode_finder_open(Arena *arena, const ModeFinder *shorted, const bool *open, ModeFinder **finder);

// Finds at least `count` modes that are not rigid, and all up to `omega`, as far as there are any. None is missing
// between those that it returns, and they hold until the next call.
Status mode_finder_extend(ModeFinder *finder, int count, double omega, const Mode **modes, int *found);

Status mode_finder_include(ModeFinder *finder, const Mode *mode); // one that is known; before the first search

// One search for `count` more modes, which may pass some over. The first finds those that the open electrodes excite.
Status mode_finder_sample(ModeFinder *finder, int count, const Mode **modes, int *found);

// The undamped system at a rate far below its modes.
Status mode_finder_statics(ModeFinder *finder, const Multiport **multiport, double *rate);

Status mode_read_ports(const System *system, Vec shape, double *values); // per port: its charge or displacement
Status mode_damping_ratio(const System *system, const Mode *mode, double *ratio); // from the parts that lose energy

double modal_damping_ratio(const Case *input); // that the analysis gives every mode
Status modal_damping_add(System *system, const Mode *modes, int count);
Status modal_damping_find(System *system, double highest_omega); // finds the modes too; 0 for a fixed number
