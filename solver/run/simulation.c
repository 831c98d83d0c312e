// The one place where a run makes something from its discretization.
#include "solver/run/simulation.h"

#include "support/parallel.h"

static Simulation create_in(Arena *arena, const SteppingAnalysis *analysis, const Discretization *discretization,
                            const char *folder) {
  Simulation simulation = {.arena = arena, .discretization = discretization};
  simulation.state = state_create(simulation.arena, discretization);
  simulation.frames = analysis->create_frames(simulation.arena, discretization, folder);
  return simulation;
}

Simulation simulation_create(const SteppingAnalysis *analysis, const Discretization *discretization,
                             const char *folder) {
  return create_in(arena_create(), analysis, discretization, folder);
}

Status simulation_add_solver(Simulation *simulation, const SteppingAnalysis *analysis, StopPoll stop) {
  simulation->stop = stop;
  return analysis->create(simulation->arena, simulation->discretization, stop, &simulation->solver);
}

Status simulation_create_refined(const SteppingAnalysis *analysis, const Simulation *like, const Forest *forest,
                                 Simulation *simulation) {
  Discretization *discretization = NULL;
  *simulation = (Simulation){.arena = arena_create()};
  TRY(discretization_refine(simulation->arena, like->discretization, forest, &discretization));
  *simulation = create_in(simulation->arena, analysis, discretization, like->frames.folder);
  return 0;
}

Status simulation_replace(Simulation *simulation, const SteppingAnalysis *analysis, const Simulation *next) {
  const StopPoll stop = simulation->stop;
  if (analysis->end) analysis->end(simulation->solver);
  simulation_destroy(simulation);
  *simulation = *next;
  return simulation_add_solver(simulation, analysis, stop);
}

Status simulation_change_mesh(Simulation *simulation, const SteppingAnalysis *analysis, const Forest *forest) {
  Simulation next = {0};
  const Status status = simulation_create_refined(analysis, simulation, forest, &next);
  if (!status) return simulation_replace(simulation, analysis, &next);
  simulation_destroy(&next);
  return status;
}

Forest *simulation_begin_forest(Arena *arena, const Simulation *simulation, bool keeps_present) {
  const Leaves *leaves = simulation->discretization->leaves;
  if (!leaves) return NULL;
  return keeps_present ? forest_copy(arena, leaves->forest) : forest_create(arena, leaves->forest->roots);
}

Status simulation_find_growth(const Simulation *simulation, const Forest *forest, double *growth) {
  const Discretization *discretization = simulation->discretization;
  *growth = forest ? (double)forest->leaf_count / discretization->part->cells.total : 0;
  return parallel_share(discretization->comm, growth, sizeof *growth);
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
