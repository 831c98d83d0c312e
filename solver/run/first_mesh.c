// Finds a mesh that resolves the start, in passes. Each pass refines where the start on the present mesh asks for it,
// and then takes the start anew from its source, so that nothing is lost on the coarse meshes on the way.
//
// Formulas are evaluated on each mesh. The noise stays that of the case's own mesh, so that a finer run has the same
// start.
#include "solver/run/first_mesh.h"

#include "solver/adaptation/hidden_features.h"
#include "solver/adaptation/plan.h"
#include "solver/adaptation/transfer.h"

// A pass gains a level or more, so MAX_LEVEL of them would do if all of the start were in sight at once. The rest are
// for a thin feature that comes into sight piece by piece.
enum { MOST_PASSES = 2 * MAX_LEVEL };

typedef struct {
  const Discretization *discretization;
  State state;
  bool adds_formulas;
  const StoredState *stored; // in place of the above, if the start comes from a run on another mesh
} StartSource;

static Status fill_from(Arena *scratch, const StartSource *source, Simulation *simulation) {
  if (source->stored) return stored_state_transfer(source->stored, simulation->discretization, &simulation->state);
  const Transfer transfer = transfer_between_leaves(scratch, source->discretization, simulation->discretization);
  TRY(transfer_state(&transfer, &source->state, &simulation->state));
  return source->adds_formulas ? state_add_formulas(simulation->discretization, &simulation->state) : 0;
}

static Status move_to(Run *run, const StartSource *source, const Forest *forest) {
  TRY(simulation_change_mesh(&run->simulation, run->analysis, forest));
  WITH_SCRATCH(fill_from(scratch, source, &run->simulation));
}

static Status plan_for_start(const Run *run, Forest *forest) {
  const Simulation *simulation = &run->simulation;
  return plan_refine(simulation->discretization, &(Snapshot){simulation->state.values}, (Motion){0}, forest);
}

// `forest` is that of the present mesh, or finer.
static Status refine_until_resolved(Run *run, const StartSource *source, Forest *forest) {
  for (int pass = 0; pass < MOST_PASSES; pass++) {
    double growth = 0;
    TRY(plan_for_start(run, forest));
    TRY(simulation_find_growth(&run->simulation, forest, &growth));
    if (growth == 1) return 0;
    TRY(move_to(run, source, forest));
  }
  warnings_add(&run->warnings,
               "After %d refinements the start still shows new details, so some of it may be lost. Make the case's own "
               "mesh finer where the start has thin features.",
               MOST_PASSES);
  return 0;
}

static Status refine_at_hidden_features(Run *run, const StartSource *source, Forest *forest) {
  double doubtful_size = 0;
  double growth = 0;
  TRY(hidden_features_refine(run->simulation.discretization, forest, &doubtful_size));
  if (doubtful_size > 0)
    warnings_add(&run->warnings,
                 "The body is so large that initial.polarization was sampled only every %.2g nm, and a smaller feature "
                 "of it may be missed. If it has one, put a node of the case's own mesh there.",
                 doubtful_size * 1e9);
  TRY(simulation_find_growth(&run->simulation, forest, &growth));
  if (growth == 1) return 0;
  TRY(move_to(run, source, forest));
  return refine_until_resolved(run, source, forest);
}

// The stored cells show the thin domains that lie between the nodes of the case's own mesh.
static Status refine_at_stored_walls(Run *run, const StartSource *source, Forest *forest) {
  const StoredState *stored = source->stored;
  TRY(plan_refine(stored->discretization, &(Snapshot){stored->state.values}, (Motion){0}, forest));
  return move_to(run, source, forest);
}

// The case's own discretization outlives the simulation that is on it, but the state does not.
static Status find_source(Arena *scratch, const Run *run, StartSource *source) {
  const Discretization *coarse = run->simulation.discretization;
  *source = (StartSource){.stored = run->start.source};
  if (source->stored) return 0;
  *source = (StartSource){coarse, state_create(scratch, coarse), .adds_formulas = !run->input->initial.from.place};
  if (source->adds_formulas) return state_set_noise(coarse, &source->state);
  const Transfer copy = transfer_between_leaves(scratch, coarse, coarse);
  return transfer_state(&copy, &run->simulation.state, &source->state);
}

static Status refine(Arena *scratch, Run *run) {
  StartSource source;
  TRY(find_source(scratch, run, &source));
  Forest *forest = simulation_begin_forest(scratch, &run->simulation, true);
  if (source.stored) TRY(refine_at_stored_walls(run, &source, forest));
  TRY(refine_until_resolved(run, &source, forest));
  if (source.adds_formulas) TRY(refine_at_hidden_features(run, &source, forest));
  // On the way, a coarse cell with a wall in it has asked for fine cells all over.
  forest = simulation_begin_forest(scratch, &run->simulation, false);
  TRY(plan_for_start(run, forest));
  return move_to(run, &source, forest);
}

Status first_mesh_refine(Run *run) { WITH_SCRATCH(refine(scratch, run)); }
