// A linear device in time, with its circuit and the dry friction at its working points. integrator.c has the method.
// A run creates it, charges its electrodes if it is new, begins, and then steps. The functions that return a Status are
// collective.
#pragma once

#include "solver/circuit/balance.h"
#include "solver/device/measures.h"
#include "solver/model/step.h"
#include "solver/small_signal/dynamics/system.h"

typedef struct Motion Motion;

// Assembles the system, and refuses bad loads. It solves nothing yet.
Status motion_create(Arena *arena, const Discretization *discretization, Motion **motion);

// The terms that its energy balance has, as a mask of EnergyTerm.
unsigned motion_energy_terms(const Problem *problem);

// Brings the device to rest under the voltages that its electrodes start with, if any has one.
Status motion_charge_electrodes(Motion *motion, State *state);

// Once: adds the modal damping, and takes the state that the first step starts from.
Status motion_begin(Motion *motion, const State *state);

// Advances the state's values and tracks, and adds to the counts. The state's circuit and delivered charges are only
// read; the caller advances them.
Status motion_step(Motion *motion, const Step *step, State *state, SolverCounts *counts);

// Puts into the state the charge that leakage has moved. The steps leave that out, and a checkpoint needs it.
Status motion_store_moved_charge(const Motion *motion, State *state);

// It has its modal damping after motion_begin.
System *motion_system(const Motion *motion);

// These three are of the last step, and hold until the next. A probe reads a fluid's pressure −∂ψ/∂t, not its ψ.
const Loads *motion_loads(const Motion *motion);
const StepEnergy *motion_energy(const Motion *motion);
Status motion_measure(Motion *motion, const State *state, const Measures **measures);

// The number of the system's rows.
double motion_unknowns(const Motion *motion);
