// Decides when a run changes its mesh, and carries the change out: a new forest, its discretization, the state on that,
// and a new solver.
//
// Every decision follows from the state and the number of the step alone, so a run that is resumed takes the same ones.
#include "solver/run/remeshing.h"

#include "solver/adaptation/plan.h"
#include "solver/adaptation/transfer.h"
#include "solver/store/stop.h"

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

static Status fill_from(Arena *scratch, const Run *run, Simulation *next) {
  const Transfer transfer = transfer_between_leaves(scratch, run->simulation.discretization, next->discretization);
  TRY(transfer_state(&transfer, &run->simulation.state, &next->state));
  return first_pattern_apply(&run->first_pattern, next->discretization, &next->state);
}

// Moves the run to the mesh of a forest.
static Status move_on(Arena *scratch, Run *run, const Forest *forest) {
  Simulation *simulation = &run->simulation;
  Simulation next = {0};
  Status status = simulation_create_refined(run->analysis, simulation, forest, &next);
  if (!status) status = fill_from(scratch, run, &next);
  if (status) {
    simulation_destroy(&next);
    return status;
  }
  TRY(simulation_replace(simulation, run->analysis, &next));
  run->position.mesh_changes++;
  return run->analysis->begin(simulation->solver, &simulation->state, true);
}

static Status review(Arena *scratch, Run *run) {
  const Discretization *discretization = run->simulation.discretization;
  const State *state = &run->simulation.state;
  const Snapshot snapshot = {state->values, last_conditions(scratch, run)};
  double excess = 0;
  double growth = 0;
  TRY(indicator_excess(discretization, &snapshot, &excess));
  const bool is_too_coarse = excess > 1;
  if (!is_too_coarse && run->position.step % STEPS_BETWEEN_REVIEWS) return 0;
  Forest *forest = simulation_begin_forest(scratch, &run->simulation, false);
  TRY(plan_refine(discretization, &snapshot, (Motion){state->rate, run->position.schedule.last_step}, forest));
  TRY(simulation_find_growth(&run->simulation, forest, &growth));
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
  Forest *forest = simulation_begin_forest(scratch, &run->simulation, true);
  double growth = 0;
  TRY(plan_refine(discretization, solution, (Motion){rate, step->length}, forest));
  TRY(simulation_find_growth(&run->simulation, forest, &growth));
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
