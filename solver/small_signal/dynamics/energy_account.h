// The energy that a linear device stores, gains from its loads and loses within itself, step by step. What passes its
// ports is left to the caller. The functions are collective.
#pragma once

#include "solver/circuit/balance.h"
#include "solver/small_signal/dynamics/integrator.h"

typedef struct {
  const Integrator *integrator;
  StepEnergy step;    // of the last one, in J
  double kinetic;     // the part of the stored energy that is in the inertia, in J
  Vec travel;         // Δx in a solid's rows, −Δx in a fluid's, and 0 for a potential
  Vec mean_potential; // over the step, and 0 in all other rows
  Vec spare;
} EnergyAccount;

// Finds the energy that is stored at the start.
Status energy_account_open(const Integrator *integrator, EnergyAccount *account);

// After integrator_correct with this change. The loads are those at the start and at the end of the step.
Status energy_account_step(EnergyAccount *account, Vec change, Vec earlier_load, Vec load);
