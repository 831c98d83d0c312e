// Residual modes stand for all the modes of a system that a reduced model leaves out. They are stiff, and have the
// static response of those to the model's loads.
#pragma once

#include "solver/small_signal/dynamics/modes.h"

// The modes of a model while it is made.
typedef struct {
  Arena *arena;
  const System *system;
  const Multiport *statics; // the undamped system far below its modes
  OpenElectrodes open;      // in the modes and in the residual ones
  int count, true_count;
  Mode *modes; // the true ones, then the residual ones; it grows by APPEND
  Vec spare;   // room
} ModeSet;

// Takes the set's modes for the true ones. Adds residual modes for the force at each point and for the shaken axes, and
// `order` more for each of those and for each electrode. A load that the set answers already gets none. Collective.
Status residual_modes_add(ModeSet *set, const bool is_shaken[3], int order);
