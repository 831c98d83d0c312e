// Decides when a run changes its mesh, and carries the change out: a new forest, its discretization, the state on that,
// and a new solver.
//
// Every decision follows from the state and the number of the step alone, so a run that is resumed takes the same ones.
#include "solver/run/remeshing.h"

#include "solver/adaptation/plan.h"
#include "solver/adaptation/transfer.h"
#include "solver/store/stop.h"
#include "support/parallel.h"

// A step is taken again if it ends with a cell this many times as large as it should be. Its bend is then four times
// the limit, which one step of a wall into the tail before it stays below.
static const double ESCAPE_EXCESS = 2;

// Every so many steps a mesh is planned although none is needed, and is taken if it has less than this share of the
// cells. Both are choices, by which the planning costs about a hundredth of the time.
enum { STEPS_BETWEEN_REVIEWS = 10 };
static const double WORTHWHILE_SHARE = 0.8;

// Those of the last step. The arena owns them.
static StepConditions *last_conditions(Arena *arena, const Run *run) {
  const Problem *problem = run->problem;
  StepConditions *conditions = NEW(arena, StepConditions, problem->region_count);
  position_recall_conditions(&run->position, problem, conditions);
  for (int r = 0; r < problem->region_count; r++)
    conditions[r].out_of_plane_strain = problem->out_of_plane_strain / problem->scales.strain;
  return conditions;
}

// On rank 0 the roots alone, or a copy of the present forest. The other ranks get NULL.
static Forest *begin_forest(Arena *arena, const Discretization *discretization, bool keeps_present) {
  if (!discretization->leaves) return NULL;
  const Forest *present = discretization->leaves->forest;
  return keeps_present ? forest_copy(arena, present) : forest_create(arena, present->roots);
}

// The forest's leaves over the present cells.
static Status find_growth(const Discretization *discretization, const Forest *forest, double *growth) {
  *growth = forest ? (double)forest->leaf_count / discretization->part->cells.total : 0;
  return parallel_share(discretization->comm, growth, sizeof *growth);
}

static Status fill_from(Arena *scratch, const Discretization *source, const State *state, Simulation *next) {
  const Transfer transfer = transfer_between_leaves(scratch, source, next->discretization);
  return transfer_state(&transfer, state, &next->state);
}

// Moves the run to the mesh of a forest, with a state from another mesh.
static Status change_mesh(Arena *scratch, Run *run, const Forest *forest, const Discretization *source,
                          const State *state) {
  Simulation next = {0};
  Status status = simulation_create_refined(run->analysis, &run->simulation, forest, &next);
  if (!status) status = fill_from(scratch, source, state, &next);
  if (!status) return simulation_replace(&run->simulation, run->analysis, &next);
  simulation_destroy(&next);
  return status;
}

static Status move_on(Arena *scratch, Run *run, const Forest *forest) {
  Simulation *simulation = &run->simulation;
  TRY(change_mesh(scratch, run, forest, simulation->discretization, &simulation->state));
  TRY(first_pattern_apply(&run->first_pattern, simulation->discretization, &simulation->state));
  run->position.mesh_changes++;
  return run->analysis->begin(simulation->solver, &simulation->state, true);
}

// The start

// What a formula gives is evaluated anew on each mesh. The noise stays that of the case's own mesh, so that a finer run
// has the same start.
static Status refine_start(Arena *scratch, Run *run) {
  Simulation *simulation = &run->simulation;
  const Discretization *coarse = simulation->discretization;
  const bool has_formulas = !run->input->initial.from.place;
  State given = state_create(scratch, coarse);
  const Transfer copy = transfer_between_leaves(scratch, coarse, coarse);
  TRY(has_formulas ? state_set_noise(coarse, &given) : transfer_state(&copy, &simulation->state, &given));
  Forest *forest = begin_forest(scratch, coarse, true);
  for (;;) {
    double growth = 0;
    TRY(plan_refine(simulation->discretization, &(Snapshot){simulation->state.values}, (Motion){0}, forest));
    TRY(find_growth(simulation->discretization, forest, &growth));
    if (growth == 1) break;
    TRY(change_mesh(scratch, run, forest, coarse, &given));
    if (has_formulas) TRY(state_add_formulas(simulation->discretization, &simulation->state));
  }
  // On the way, a coarse cell with a wall in it has asked for fine cells all over.
  forest = begin_forest(scratch, coarse, false);
  TRY(plan_refine(simulation->discretization, &(Snapshot){simulation->state.values}, (Motion){0}, forest));
  TRY(change_mesh(scratch, run, forest, coarse, &given));
  return has_formulas ? state_add_formulas(simulation->discretization, &simulation->state) : 0;
}

Status remesh_start(Run *run) {
  if (!run->input->mesh.adapt) return 0;
  WITH_SCRATCH(refine_start(scratch, run));
}

// The steps

static Status review(Arena *scratch, Run *run) {
  const Discretization *discretization = run->simulation.discretization;
  const State *state = &run->simulation.state;
  const Snapshot snapshot = {state->values, last_conditions(scratch, run)};
  double excess = 0;
  double growth = 0;
  TRY(indicator_excess(discretization, &snapshot, &excess));
  const bool is_too_coarse = excess > 1;
  if (!is_too_coarse && run->position.step % STEPS_BETWEEN_REVIEWS) return 0;
  Forest *forest = begin_forest(scratch, discretization, false);
  TRY(plan_refine(discretization, &snapshot, (Motion){state->rate, run->position.schedule.last_step}, forest));
  TRY(find_growth(discretization, forest, &growth));
  return is_too_coarse || growth < WORTHWHILE_SHARE ? move_on(scratch, run, forest) : 0;
}

Status remesh_if_due(Run *run) {
  if (!run->input->mesh.adapt || run->reviewed_step == run->position.step) return 0;
  run->reviewed_step = run->position.step;
  WITH_SCRATCH(review(scratch, run));
}

// No cell is taken away, so a step is repeated only a finite number of times.
static Status catch_up(Arena *scratch, Run *run, const Step *step, const Snapshot *solution, bool *repeat) {
  const Discretization *discretization = run->simulation.discretization;
  const double *before = run->simulation.state.values;
  double *rate = NEW(scratch, double, discretization->space.slot_count);
  for (int s = 0; s < discretization->space.slot_count; s++) rate[s] = (solution->values[s] - before[s]) / step->length;
  Forest *forest = begin_forest(scratch, discretization, true);
  double growth = 0;
  TRY(plan_refine(discretization, solution, (Motion){rate, step->length}, forest));
  TRY(find_growth(discretization, forest, &growth));
  *repeat = growth > 1;
  return *repeat ? move_on(scratch, run, forest) : 0;
}

Status remesh_if_escaped(Run *run, const Step *step, bool *repeat) {
  *repeat = false;
  if (!run->input->mesh.adapt) return 0;
  const Snapshot solution = {run->analysis->solution(run->simulation.solver)};
  double excess = 0;
  TRY(indicator_excess(run->simulation.discretization, &solution, &excess));
  if (excess <= ESCAPE_EXCESS) return 0;
  WITH_SCRATCH(catch_up(scratch, run, step, &solution, repeat));
}
