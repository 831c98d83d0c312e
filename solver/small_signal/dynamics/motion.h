// A linear device in time, by the generalised-α method in the form of Arnold and Brüls, which holds the equations at
// the end of each step; Newmark's average acceleration is one case of it. Each step size is factorised once.
#pragma once

#include "solver/circuit/balance.h"
#include "solver/device/measures.h"
#include "solver/model/step.h"
#include "solver/small_signal/dynamics/system.h"

typedef struct Motion Motion;

Status motion_create(Arena *arena, const Discretization *discretization, Motion **motion);
unsigned motion_energy_terms(const Problem *problem); // a mask of EnergyTerm

// Before a new run begins: brings the device to rest under the voltages that its electrodes start with, if any has one.
Status motion_charge_electrodes(Motion *motion, State *state);

Status motion_begin(Motion *motion, const State *state); // once; it goes on from there
Status motion_step(Motion *motion, const Step *step, State *state, SolverCounts *counts);
Status motion_store_moved_charge(const Motion *motion, State *state); // which the steps leave out, for a checkpoint

System *motion_system(const Motion *motion); // with its modal damping, after motion_begin

// Of the last step. The probes have the pressure in the fluid's place.
const Loads *motion_loads(const Motion *motion);
const StepEnergy *motion_energy(const Motion *motion);
Status motion_measure(Motion *motion, const State *state, const Measures **measures);
double motion_unknowns(const Motion *motion);
