// One implicit Euler step, from the state at its start to that at its end:
//
//   1. take the loads at its end, which makes its functional Π            functional.c
//   2. guess the solution                                                 guess.c
//   3. find the saddle point of Π                                         nonlinear_solver.c
//   4. find the charge that leakage has moved, Δq = Δt ∫ J·∇N dV          functional.c
//   5. estimate the error, by which the run may reject the step           step_error.c
//   6. accept it: store the values and their rates, and add Δq to q.
//
// Keeping q means that Gauss's law holds anew at each step, so no error of a solve freezes in as charge.
#include "solver/phase_field/stepper.h"

#include "solver/device/free_modes.h"
#include "solver/phase_field/guess.h"
#include "solver/phase_field/step_accuracy.h"
#include "solver/phase_field/step_error.h"

struct Stepper {
  const Problem *problem;
  const Discretization *discretization;
  const Stage *stage;
  Choice choice; // for that stage
  Equations *equations;
  Multistep multistep; // of the step that was solved last
  InterruptTest interrupt;
  void *interrupt_context;
  double *work;  // per slot
  double *moved; // Δq of the step that was solved last, per node and then per electrode

  Arena *solver_arena; // holds the rest, which is made anew when the linear solver changes
  NonlinearSolver *solver;
  Predictor predictor; // only the minimizer's steps use it
};

static StepKind step_kind(const Problem *problem, const Stage *stage, const Unknowns *unknowns) {
  const bool solves_for_polarization =
      problem->has[POLARIZATION] && unknowns->components & layout_components(&problem->layout, POLARIZATION);
  if (!solves_for_polarization) return LINEAR_STEPS;
  // With an accuracy no wall jumps, however long a step may be. In 2D the direct solver is the faster one either way.
  if (problem->input->solver.accuracy > 0 && problem->layout.dimension == 3) return SHORT_STEPS;
  return step_is_short(problem, stage->step) ? SHORT_STEPS : LONG_STEPS;
}

Status stepper_choose(const Problem *problem, const Stage *stage, const Unknowns *unknowns, Choice *choice) {
  const SolverSettings *settings = &problem->input->solver;
  *choice = (Choice){.iterative = settings->linear_solver == LINEAR_SOLVER_ITERATIVE, .patience = INFINITY};
  if (problem->maximized & problem->with_own_law) { // the field split has room for one maximum
    REQUIRE_AT(!choice->iterative, settings->linear_solver_place, "the fields of this case need the direct solver");
    return 0;
  }
  if (settings->linear_solver != LINEAR_SOLVER_AUTO || settings->method == METHOD_NEWTON) return 0;
  const double step_count = stage->step > 0 ? fmax(1, stage_duration(stage) / stage->step) : 1;
  return choice_make(unknowns, step_kind(problem, stage, unknowns), step_count, choice);
}

static void release_solver(void *stepper) { arena_destroy(((Stepper *)stepper)->solver_arena); }

static Status renew_solver(Stepper *stepper, bool iterative) {
  release_solver(stepper);
  stepper->solver_arena = arena_create();
  stepper->predictor = predictor_create(stepper->solver_arena, stepper->equations->unknowns);
  TRY(nonlinear_solver_create(stepper->solver_arena, stepper->equations, iterative, &stepper->solver));
  stepper->solver->interrupt = stepper->interrupt;
  stepper->solver->interrupt_context = stepper->interrupt_context;
  return 0;
}

Status stepper_create(Arena *arena, const Discretization *discretization, const Stage *stage, unsigned components,
                      InterruptTest interrupt, void *context, Stepper **result) {
  const Problem *problem = discretization->problem;
  Stepper *stepper = NEW(arena, Stepper, 1);
  *stepper = (Stepper){.problem = problem,
                       .discretization = discretization,
                       .stage = stage,
                       .multistep = multistep_create(arena, discretization),
                       .interrupt = interrupt,
                       .interrupt_context = context,
                       .work = NEW(arena, double, discretization->space.slot_count),
                       .moved = NEW(arena, double, discretization->part->mesh->node_count + problem->electrode_count)};
  *result = stepper;
  TRY(equations_create(arena, functional_create(arena, discretization), stage, components, &stepper->equations));
  TRY(stepper_choose(problem, stage, stepper->equations->unknowns, &stepper->choice));
  arena_defer(arena, release_solver, stepper);
  return renew_solver(stepper, stepper->choice.iterative);
}

static bool have_same_unknowns(const Problem *problem, const Stage *stage, const Stage *other) {
  for (int e = 0; e < problem->electrode_count; e++)
    if (electrode_is_held(problem, stage, e) != electrode_is_held(problem, other, e)) return false;
  return stage->wiring == other->wiring;
}

Status stepper_adopt(Stepper *stepper, const Stage *stage, bool *suits) {
  Choice choice = stepper->choice;
  if (stage != stepper->stage) TRY(stepper_choose(stepper->problem, stage, stepper->equations->unknowns, &choice));
  *suits = choice.iterative == stepper->choice.iterative && have_same_unknowns(stepper->problem, stage, stepper->stage);
  if (!*suits) return 0;
  stepper->stage = stage;
  stepper->choice = choice;
  return 0;
}

const Equations *stepper_equations(const Stepper *stepper) { return stepper->equations; }

static Status solve_step(Stepper *stepper, const Step *step, const State *state, StepResult *result,
                         SolverCounts *counts) {
  Equations *equations = stepper->equations;
  Functional *functional = equations->functional;
  NonlinearSolver *solver = stepper->solver;
  const Predictor *predictor = solver->minimizer ? &stepper->predictor : NULL;
  double expected_change = 0;
  Multistep *multistep = &stepper->multistep;
  const bool follows_accuracy = step_follows_accuracy(stepper->problem, step);
  multistep_begin(multistep, stepper->discretization, step, state);
  TRY(functional_begin_step(functional, step->stage, multistep->start, step->end, multistep->length));
  const Course course = {state, follows_accuracy ? multistep->predicted.values : NULL, predictor};
  TRY(guess_solution(equations, step, &course, stepper->work, solver->x, solver->residual, &expected_change));
  TRY(equations_begin_step(equations, state));
  solver->patience = stepper->choice.patience;
  TRY(nonlinear_solver_solve(solver, step, expected_change, result, counts));
  if (result->outcome != STEP_SOLVED) return 0;
  TRY(functional_place(functional, equations->unknowns, solver->x));
  TRY(functional_moved_charge(functional, stepper->work, stepper->moved));
  if (follows_accuracy) return step_judge_accuracy(functional, multistep, state, stepper->moved, result);
  return step->stage->adaptive ? step_estimate_errors(functional, step, state, stepper->moved, result) : 0;
}

// Where the field split was our choice and does badly, as in a nearly incompressible body, the direct solver takes
// over.
Status stepper_solve(Stepper *stepper, const Step *step, const State *state, StepResult *result, SolverCounts *counts) {
  TRY(solve_step(stepper, step, state, result, counts));
  const bool may_turn_direct = stepper->solver->tangent->split && !isinf(stepper->choice.patience);
  if (result->outcome != STEP_FAILED || !may_turn_direct) return 0;
  TRY(renew_solver(stepper, false));
  return solve_step(stepper, step, state, result, counts);
}

Status stepper_accept(Stepper *stepper, const Step *step, State *state) {
  const Discretization *discretization = stepper->discretization;
  const NonlinearSolver *solver = stepper->solver;
  const double *solution = stepper->equations->functional->values;
  const int node_count = discretization->part->mesh->node_count;
  const double inverse_step = step->length > 0 ? 1 / step->length : 0;
  const State *start = stepper->multistep.start;
  multistep_remember(discretization, step, state);
  for (int s = 0; s < discretization->space.slot_count; s++) {
    state->rate[s] = (solution[s] - state->values[s]) * inverse_step;
    state->values[s] = solution[s];
  }
  for (int n = 0; n < node_count; n++) {
    state->moved_rate[n] = (start->moved[n] - state->moved[n] + stepper->moved[n]) * inverse_step;
    state->moved[n] = start->moved[n] + stepper->moved[n];
  }
  for (int e = 0; e < stepper->problem->electrode_count; e++)
    state->injected[e] = start->injected[e] + stepper->moved[node_count + e];
  if (solver->minimizer && !step_follows_accuracy(stepper->problem, step))
    TRY(guess_learn(stepper->problem, step, solver->x, &stepper->predictor));
  if (step->length > 0) TRY(nonlinear_solver_monitor(solver, step));
  return free_modes_remove(discretization, state->values);
}
