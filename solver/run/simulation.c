// The one place where a run makes something from its discretization.
#include "solver/run/simulation.h"

Simulation simulation_create(const SteppingAnalysis *analysis, const Discretization *discretization,
                             const char *folder) {
  Simulation simulation = {.arena = arena_create(), .discretization = discretization};
  simulation.state = state_create(simulation.arena, discretization);
  simulation.frames = analysis->create_frames(simulation.arena, discretization, folder);
  return simulation;
}

Status simulation_add_solver(Simulation *simulation, const SteppingAnalysis *analysis, StopPoll stop) {
  return analysis->create(simulation->arena, simulation->discretization, stop, &simulation->solver);
}

void simulation_destroy(Simulation *simulation) {
  arena_destroy(simulation->arena);
  *simulation = (Simulation){0};
}

double simulation_voltage(const Simulation *simulation, int electrode) {
  const Discretization *discretization = simulation->discretization;
  return simulation->state.values[electrode_slot(discretization, electrode)] *
         scale_potential(&discretization->problem->scales);
}

double simulation_delivered_charge(const Simulation *simulation, int electrode) {
  return simulation->state.delivered[electrode] * scale_charge(&simulation->discretization->problem->scales);
}
