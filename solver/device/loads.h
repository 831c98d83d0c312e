// What a stage prescribes at one time.
#pragma once

#include "solver/device/state.h"
#include "solver/model/stage_loads.h"

typedef struct {
  StepConditions *conditions; // per region
  double *external;           // per slot: this rank's share of the part of the residual that does not depend on x
  double *periodic;           // per slot: the state without its mean strain, with the held values in place
  Network *network;           // NULL while no circuit is attached
  Network *spare_network;
  double *voltages; // per electrode, in V
} Loads;

Loads loads_create(Arena *arena, const Discretization *discretization);

// For the step of length `step` that ends `time` after the stage began; a step of 0 is static, and leaves the driven
// electrodes at their voltages.
Status loads_evaluate(const Discretization *discretization, const Stage *stage, const State *state, double time,
                      double step, Loads *loads);

// Evaluates each stage at some times, so that a load that is no number or does not balance is refused before any solve.
Status loads_check(const Discretization *discretization);

// The keys of the slots that are unknown in a stage, among a mask of components.
int *loads_unknown_keys(Arena *arena, const Discretization *discretization, const Stage *stage, unsigned components);
