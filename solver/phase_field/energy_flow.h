// The work and the losses of one step, from the fields at its start and its end.
#pragma once

#include "solver/store/stepping_analysis.h"

// The terms that the energy balance of a phase field has on any mesh, as a mask of EnergyTerm.
static const unsigned PHASE_FIELD_TERMS = 1U << WORK_SUBSTRATE | 1U << WORK_TRACTIONS | 1U << WORK_SOURCES |
                                          1U << WORK_THERMAL | 1U << LOSS_WALLS | 1U << LOSS_LEAKAGE |
                                          1U << LOSS_TIME_STEP;

// Sets `energy->terms`, in J; the work of the electrical sources is left at 0. `state` has taken a step that is not
// static. Collective.
Status energy_flow_measure(const Discretization *discretization, const State *state, const TakenStep *taken,
                           StepEnergy *energy);
