// What a stage prescribes at one time, on the slots of a discretization. Times are in s since the stage began, and all
// else is scaled unless it says otherwise. What needs no mesh is in stage_loads.h.
#pragma once

#include "solver/device/state.h"
#include "solver/model/stage_loads.h"

typedef struct {
  StepConditions *conditions; // per region, and one at least
  double *external;           // per slot: this rank's share of the part of the residual that does not depend on x
  double *periodic;           // per slot: the state without its mean strain, with the held values in place
  Network *network;           // NULL while no circuit is attached
  Network *network_storage;   // what `network` is otherwise
  double *voltages;           // per electrode that is driven, in V
} Loads;

// The arena owns them.
Loads loads_create(Arena *arena, const Discretization *discretization);

// For the step of length `step` that goes from `state` and ends at `time`. A step of 0 is static, and leaves the
// grounded electrodes at the voltages that they have. Refuses a load that is no number, is out of range, or does not
// balance. Collective.
Status loads_evaluate(const Discretization *discretization, const Stage *stage, const State *state, double time,
                      double step, Loads *loads);

// Evaluates each stage at some times, so that such a load is refused before any solve. Collective.
Status loads_check(const Discretization *discretization);

// Per slot: its key, if it is unknown in a stage and among a mask of components; else NO_UNKNOWN. The arena owns them.
int *loads_unknown_keys(Arena *arena, const Discretization *discretization, const Stage *stage, unsigned components);
