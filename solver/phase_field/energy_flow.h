// The work and the losses of one step, from the fields at its start and its end.
#pragma once

#include "solver/circuit/balance.h"
#include "solver/device/loads.h"

static const unsigned PHASE_FIELD_TERMS = 1U << WORK_SUBSTRATE | 1U << WORK_TRACTIONS | 1U << WORK_SOURCES |
                                          1U << WORK_THERMAL | 1U << LOSS_WALLS | 1U << LOSS_LEAKAGE |
                                          1U << LOSS_TIME_STEP;

// `state` has taken the step, under `loads`. `earlier` are the conditions of the step before, per region.
Status energy_flow_measure(const Discretization *discretization, const State *state, const Loads *loads,
                           const StepConditions *earlier, StepEnergy *energy);
