// All of a run that depends on its mesh: the state, the analysis's solver, and the arrays of a frame. It has an arena
// of its own, so that it can be thrown away with its discretization while the run goes on.
#pragma once

#include "solver/store/stepping_analysis.h"

typedef struct {
  Arena *arena;
  const Discretization *discretization;
  State state;
  Frames frames;
  StopPoll stop;
  void *solver; // what the analysis has created
} Simulation;

// With a state of zeros, and without a solver yet. The frames go into `folder`.
Simulation simulation_create(const SteppingAnalysis *analysis, const Discretization *discretization,
                             const char *folder);

// Collective. It is a step of its own, so that a fault of the start is found before the solver's setup is paid for.
Status simulation_add_solver(Simulation *simulation, const SteppingAnalysis *analysis, StopPoll stop);

// The same on the leaves of a forest, with a discretization of its own. See discretization_refine. The caller destroys
// the result, also after a failure. Collective.
Status simulation_create_refined(const SteppingAnalysis *analysis, const Simulation *like, const Forest *forest,
                                 Simulation *simulation);

// Destroys a simulation and its solver, and puts `next` in its place, with a new solver. Collective.
Status simulation_replace(Simulation *simulation, const SteppingAnalysis *analysis, const Simulation *next);

// Both in one, where the old state is not needed. The new one is zero. Collective.
Status simulation_change_mesh(Simulation *simulation, const SteppingAnalysis *analysis, const Forest *forest);

// For a mesh that adapts. On rank 0 a copy of the present forest, or its roots alone. The other ranks get NULL.
Forest *simulation_begin_forest(Arena *arena, const Simulation *simulation, bool keeps_present);

// The number of such a forest's leaves over that of the present cells. Collective.
Status simulation_find_growth(const Simulation *simulation, const Forest *forest, double *growth);

// Collective. The discretization must still exist.
void simulation_destroy(Simulation *simulation);

// In V.
double simulation_voltage(const Simulation *simulation, int electrode);

// What an electrode's terminal has delivered so far, in C.
double simulation_delivered_charge(const Simulation *simulation, int electrode);
