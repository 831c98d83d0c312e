#include "solver/phase_field/stepper.h"

#include "solver/device/free_modes.h"
#include "solver/phase_field/guess.h"
#include "solver/phase_field/minimizer.h"
#include "solver/phase_field/step_error.h"

#include <petscts.h>
#include <string.h>

struct Stepper {
  Arena *arena, *method_arena; // the second holds the solvers
  Choice choice;
  const Stage *stage;
  Equations *equations;
  ConvergenceTest convergence;
  Tangent *tangent;
  Minimizer *minimizer; // NULL with one of PETSc's own methods
  Predictor predictor;
  TS ts;
  SNES snes;
  Vec x, residual;
  double *work, *moved; // per slot; per node
  InterruptTest interrupt;
  void *interrupt_context;
  bool interrupted;
};

static PetscErrorCode form_residual(TS ts, PetscReal time, Vec x, Vec rate, Vec residual, void *context) {
  (void)ts, (void)time, (void)rate; // the functional holds Pₙ and Δt
  return equations_evaluate(((Stepper *)context)->equations, x, residual, NULL);
}

static PetscErrorCode form_tangent(TS ts, PetscReal time, Vec x, Vec rate, PetscReal shift, Mat matrix,
                                   Mat preconditioner, void *context) {
  (void)ts, (void)time, (void)rate, (void)shift;
  Stepper *stepper = context;
  Functional *functional = stepper->equations->functional;
  TRY(functional_place(functional, stepper->equations->unknowns, x));
  const TangentForm form = functional_tangent(functional, stepper->equations->unknowns->components);
  PetscInt negative = 0;
  TRY(tangent_update(stepper->tangent, &form, &negative));
  if (matrix == preconditioner) return 0;
  TRY(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY)); // PETSc's matrix-free operator takes its base point from this
  return MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
}

// Only the verdict on the true residual counts; of PETSc's tolerances, only the number of iterations does.
static Status decide(Stepper *stepper, int iteration, const Verdict *verdict, SNESConvergedReason *reason) {
  PetscInt most = 0;
  TRY(SNESGetTolerances(stepper->snes, NULL, NULL, NULL, &most, NULL));
  if (stepper->tangent->split && iteration > stepper->choice.patience) most = 0;
  if (stepper->interrupt) TRY(stepper->interrupt(stepper->interrupt_context, &stepper->interrupted));
  if (!verdict->finite)
    *reason = SNES_DIVERGED_FNORM_NAN;
  else if (verdict->converged)
    *reason = SNES_CONVERGED_FNORM_ABS;
  else if (iteration >= most && verdict->acceptable)
    *reason = SNES_CONVERGED_SNORM_RELATIVE;
  else
    *reason = iteration >= most || stepper->interrupted ? SNES_DIVERGED_MAX_IT : SNES_CONVERGED_ITERATING;
  return 0;
}

static PetscErrorCode test_newton(SNES snes, PetscInt iteration, PetscReal x_norm, PetscReal step_norm, PetscReal norm,
                                  SNESConvergedReason *reason, void *context) {
  (void)x_norm, (void)step_norm, (void)norm;
  Stepper *stepper = context;
  Vec x = NULL;
  Verdict verdict;
  TRY(SNESGetSolution(snes, &x));
  TRY(convergence_judge(&stepper->convergence, x, stepper->residual, &verdict));
  return decide(stepper, (int)iteration, &verdict, reason);
}

static Status test_descent(void *context, int iteration, const Verdict *verdict, Vec residual,
                           SNESConvergedReason *reason) {
  Stepper *stepper = context;
  double squared = 0;
  TRY(VecDot(residual, residual, &squared));
  TRY(SNESSetIterationNumber(stepper->snes, iteration));
  TRY(SNESMonitor(stepper->snes, iteration, sqrt(squared)));
  return decide(stepper, iteration, verdict, reason);
}

static PetscErrorCode solve_by_descent(SNES snes, Vec x) {
  Stepper *stepper = NULL;
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  TRY(SNESShellGetContext(snes, (void *)&stepper));
  TRY(minimizer_solve(stepper->minimizer, x, stepper->residual, test_descent, stepper, &reason));
  return SNESSetConvergedReason(snes, reason);
}

static void release_ts(void *stepper) { (void)TSDestroy(&((Stepper *)stepper)->ts); }

static Status configure_snes(Stepper *stepper, const SolverSettings *settings, bool minimize) {
  SNES snes = stepper->snes;
  const int usual = minimize ? 20000 : 25;
  TRY(SNESSetTolerances(snes, 0, 0, 0, settings->max_iterations > 0 ? settings->max_iterations : usual, PETSC_MAX_INT));
  TRY(SNESSetType(snes, minimize ? SNESSHELL : SNESNEWTONLS));
  if (!minimize) return 0;
  TRY(minimizer_create(stepper->method_arena, &stepper->convergence, stepper->tangent, &stepper->minimizer));
  stepper->predictor = predictor_create(stepper->method_arena, stepper->equations->unknowns);
  TRY(SNESShellSetContext(snes, stepper));
  return SNESShellSetSolve(snes, solve_by_descent);
}

// With -pc_type fieldsplit, the splits are the fields.
static Status name_fields(Stepper *stepper, KSP ksp) {
  const Unknowns *unknowns = stepper->equations->unknowns;
  PC pc = NULL;
  PetscBool splits = PETSC_FALSE;
  TRY(KSPGetPC(ksp, &pc));
  TRY(PetscObjectTypeCompare((PetscObject)pc, PCFIELDSPLIT, &splits));
  PetscInt *rows = splits ? NEW(stepper->method_arena, PetscInt, unknowns->owned) : NULL;
  for (Field field = 0; field < MAX_FIELDS && splits; field++) {
    PetscInt count = 0, total = 0;
    IS set = NULL;
    for (int k = 0; k < unknowns->owned; k++)
      if (stepper->equations->field[k] == field) rows[count++] = unknowns->global[k];
    TRY(ISCreateGeneral(unknowns->comm, count, rows, PETSC_COPY_VALUES, &set));
    TRY(ISGetSize(set, &total));
    if (total) TRY(PCFieldSplitSetIS(pc, field_row(field)->name, set));
    TRY(ISDestroy(&set));
  }
  return 0;
}

// The options may have set a test and tolerances of their own, and the line searches heed those too.
static Status overrule_tolerances(Stepper *stepper) {
  PetscInt iterations = 0, evaluations = 0;
  TRY(SNESGetTolerances(stepper->snes, NULL, NULL, NULL, &iterations, &evaluations));
  TRY(SNESSetTolerances(stepper->snes, 0, 0, 0, iterations, evaluations));
  return SNESSetConvergenceTest(stepper->snes, test_newton, stepper, NULL);
}

static Status create_ts(Stepper *stepper, const SolverSettings *settings, bool iterative) {
  const Unknowns *unknowns = stepper->equations->unknowns;
  char snes_type[64] = "";
  TRY(PetscOptionsGetString(NULL, NULL, "-snes_type", snes_type, sizeof snes_type, NULL));
  const bool minimize = *snes_type ? !strcmp(snes_type, SNESSHELL) : settings->method == METHOD_MINIMIZE;
  KSP ksp = NULL;
  TSAdapt adapt = NULL;
  TRY(TSCreate(unknowns->comm, &stepper->ts));
  arena_defer(stepper->method_arena, release_ts, stepper);
  TRY(TSSetType(stepper->ts, TSBEULER));
  TRY(TSGetSNES(stepper->ts, &stepper->snes));
  TRY(SNESGetKSP(stepper->snes, &ksp));
  TRY(tangent_create(stepper->method_arena, unknowns, ksp, !minimize, iterative, &stepper->tangent));
  TRY(name_fields(stepper, ksp));
  TRY(configure_snes(stepper, settings, minimize));
  TRY(TSSetSolution(stepper->ts, stepper->x));
  TRY(TSSetIFunction(stepper->ts, stepper->residual, form_residual, stepper));
  TRY(TSSetIJacobian(stepper->ts, stepper->tangent->matrix, stepper->tangent->matrix, form_tangent, stepper));
  TRY(TSGetAdapt(stepper->ts, &adapt));
  TRY(TSAdaptSetType(adapt, TSADAPTNONE));
  TRY(TSSetMaxSNESFailures(stepper->ts, 1));
  TRY(TSSetErrorIfStepFails(stepper->ts, PETSC_FALSE));
  TRY(TSSetMaxSteps(stepper->ts, MAX_STEPS));
  TRY(TSSetExactFinalTime(stepper->ts, TS_EXACTFINALTIME_STEPOVER));
  TRY(TSSetFromOptions(stepper->ts));
  return overrule_tolerances(stepper);
}

Status stepper_choose(const Problem *problem, const Stage *stage, const Unknowns *unknowns, Choice *choice) {
  const SolverSettings *settings = &problem->input->solver;
  *choice = (Choice){settings->linear_solver == LINEAR_SOLVER_ITERATIVE, INFINITY};
  if (problem->maximized & problem->with_own_law) { // the field split has room for one maximum
    REQUIRE_AT(!choice->iterative, settings->linear_solver_place, "the fields of this case need the direct solver");
    return 0;
  }
  if (settings->linear_solver != LINEAR_SOLVER_AUTO || settings->method == METHOD_NEWTON) return 0;
  const bool polar = problem->has[POLARIZATION] && unknowns->components >> problem->layout.polarization & 1;
  const StepKind kind = !polar ? LINEAR_STEPS : step_is_short(problem, stage->step) ? SHORT_STEPS : LONG_STEPS;
  return choice_make(unknowns, kind, stage->step > 0 ? fmax(1, stage_duration(stage) / stage->step) : 1, choice);
}

static void release_method(void *stepper) { arena_destroy(((Stepper *)stepper)->method_arena); }

static Status set_method(Stepper *stepper, bool iterative) {
  arena_destroy(stepper->method_arena);
  stepper->method_arena = arena_create();
  return create_ts(stepper, &stepper->equations->functional->problem->input->solver, iterative);
}

Status stepper_create(Arena *arena, const Discretization *discretization, const Stage *stage, unsigned components,
                      InterruptTest interrupt, void *context, Stepper **result) {
  const Problem *problem = discretization->problem;
  Stepper *stepper = *result = NEW(arena, Stepper, 1);
  *stepper = (Stepper){.arena = arena,
                       .stage = stage,
                       .interrupt = interrupt,
                       .interrupt_context = context,
                       .work = NEW(arena, double, discretization->space.slot_count),
                       .moved = NEW(arena, double, discretization->part->mesh->node_count + problem->electrode_count)};
  TRY(equations_create(arena, functional_create(arena, discretization), stage, components, &stepper->equations));
  stepper->convergence.equations = stepper->equations;
  TRY(unknowns_create_vector(arena, stepper->equations->unknowns, &stepper->x));
  TRY(unknowns_create_vector(arena, stepper->equations->unknowns, &stepper->residual));
  TRY(stepper_choose(problem, stage, stepper->equations->unknowns, &stepper->choice));
  arena_defer(arena, release_method, stepper);
  return set_method(stepper, stepper->choice.iterative);
}

Status stepper_adopt(Stepper *stepper, const Stage *stage, bool *suits) {
  const Problem *problem = stepper->equations->functional->problem;
  Choice choice = stepper->choice;
  if (stage != stepper->stage) TRY(stepper_choose(problem, stage, stepper->equations->unknowns, &choice));
  *suits = choice.iterative == stepper->choice.iterative && stage->wiring == stepper->stage->wiring;
  for (int e = 0; e < problem->electrode_count; e++)
    *suits &= electrode_is_held(problem, stage, e) == electrode_is_held(problem, stepper->stage, e);
  if (*suits) stepper->stage = stage, stepper->choice = choice;
  return 0;
}

const Equations *stepper_equations(const Stepper *stepper) { return stepper->equations; }

static Status explain_failure(Stepper *stepper, SNESConvergedReason reason, StepResult *result) {
  char place[200];
  TRY(equations_describe_error(stepper->equations, stepper->residual, place, sizeof place));
  const char *cause = reason == SNES_DIVERGED_MAX_IT         ? "did not converge"
                      : reason == SNES_DIVERGED_LINEAR_SOLVE ? "met a tangent that it could not solve with"
                      : reason == SNES_DIVERGED_LINE_SEARCH  ? "could not lower the energy"
                                                             : "diverged";
  snprintf(result->failure, sizeof result->failure, "%s %s after %d iteration%s; %s",
           stepper->minimizer ? "the minimizer" : "Newton's method", cause, result->iterations,
           result->iterations == 1 ? "" : "s", place);
  return 0;
}

static Status judge_anew(Stepper *stepper, Verdict *verdict) {
  TRY(equations_evaluate(stepper->equations, stepper->x, stepper->residual, NULL));
  return convergence_judge(&stepper->convergence, stepper->x, stepper->residual, verdict);
}

// Leaves the last iterate in `x`, adds up the iterations, and gives the method's own opinion.
static Status run_method(Stepper *stepper, const Step *step, int *iterations, SNESConvergedReason *reason) {
  PetscInt count = 0;
  Vec last = NULL;
  TRY(TSSetTime(stepper->ts, step->end - step->length));
  TRY(TSSetTimeStep(stepper->ts, step->length > 0 ? step->length : 1));
  TRY(TSSetConvergedReason(stepper->ts, TS_CONVERGED_ITERATING));
  TRY(TSStep(stepper->ts));
  TRY(SNESGetConvergedReason(stepper->snes, reason));
  TRY(SNESGetIterationNumber(stepper->snes, &count));
  *iterations += (int)count;
  if (stepper->minimizer && *reason > 0) return 0;
  TRY(SNESGetSolution(stepper->snes, &last));
  return VecCopy(last, stepper->x);
}

// PETSc's methods need not ask test_newton, as ksponly never does, nor show it the true residual. So what they
// return is judged anew, and one that has stopped short goes on from there.
static Status run_petsc_method(Stepper *stepper, const Step *step, int *iterations, SNESConvergedReason *reason) {
  Verdict verdict;
  TRY(judge_anew(stepper, &verdict)); // the first verdict of a step sets its tolerance
  for (*reason = SNES_CONVERGED_ITERATING; *reason == SNES_CONVERGED_ITERATING;) {
    const int before = *iterations;
    SNESConvergedReason claimed = SNES_CONVERGED_ITERATING;
    TRY(run_method(stepper, step, iterations, &claimed));
    TRY(judge_anew(stepper, &verdict));
    TRY(decide(stepper, *iterations, &verdict, reason));
    const bool stuck = claimed < 0 || *iterations == before;
    if (*reason > 0 || !stuck) continue;
    *reason = verdict.acceptable ? SNES_CONVERGED_SNORM_RELATIVE : claimed < 0 ? claimed : SNES_DIVERGED_MAX_IT;
  }
  return 0;
}

static Status solve_step(Stepper *stepper, const Step *step, const State *state, StepResult *result,
                         SolverCounts *counts) {
  Equations *equations = stepper->equations;
  Functional *functional = equations->functional;
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  int iterations = 0;
  equations->evaluations = stepper->tangent->updates = stepper->tangent->solves = 0;
  TRY(functional_begin_step(functional, step->stage, state, step->end, step->length));
  double expected_change = 0;
  TRY(guess_solution(equations, step, state, stepper->minimizer ? &stepper->predictor : NULL, stepper->work, stepper->x,
                     stepper->residual, &expected_change));
  TRY(equations_begin_step(equations, state));
  stepper->convergence = convergence_test_create(equations, step, expected_change);
  TRY((stepper->minimizer ? run_method : run_petsc_method)(stepper, step, &iterations, &reason));
  counts->iterations += (double)iterations;
  counts->evaluations += (double)equations->evaluations;
  counts->factorizations += (double)stepper->tangent->updates;
  if (stepper->tangent->split) counts->inner_iterations += (double)field_split_take_iterations(stepper->tangent->split);
  counts->solves += (double)stepper->tangent->solves;
  *result = (StepResult){reason > 0             ? STEP_SOLVED
                         : stepper->interrupted ? STEP_INTERRUPTED
                                                : STEP_FAILED,
                         .iterations = iterations, .by_newton = !stepper->minimizer};
  if (reason <= 0) return explain_failure(stepper, reason, result);
  TRY(functional_place(functional, equations->unknowns, stepper->x));
  TRY(functional_moved_charge(functional, stepper->work, stepper->moved));
  return step->stage->adaptive ? step_estimate_errors(functional, step, state, stepper->moved, result) : 0;
}

// Where the field split was our choice and does badly, as in a nearly incompressible body, the direct solver takes
// over.
Status stepper_solve(Stepper *stepper, const Step *step, const State *state, StepResult *result, SolverCounts *counts) {
  TRY(solve_step(stepper, step, state, result, counts));
  if (result->outcome != STEP_FAILED || !stepper->tangent->split || isinf(stepper->choice.patience)) return 0;
  TRY(set_method(stepper, false));
  return solve_step(stepper, step, state, result, counts);
}

Status stepper_accept(Stepper *stepper, const Step *step, State *state) {
  const Functional *functional = stepper->equations->functional;
  const Discretization *discretization = functional->discretization;
  const Problem *problem = discretization->problem;
  const double inverse_step = step->length > 0 ? 1 / step->length : 0;
  for (int s = 0; s < discretization->space.slot_count; s++) {
    state->rate[s] = (functional->values[s] - state->values[s]) * inverse_step;
    state->values[s] = functional->values[s];
  }
  for (int n = 0; n < discretization->part->mesh->node_count; n++) {
    state->moved[n] += stepper->moved[n];
    state->moved_rate[n] = stepper->moved[n] * inverse_step;
  }
  for (int e = 0; e < problem->electrode_count; e++)
    state->injected[e] += stepper->moved[discretization->part->mesh->node_count + e];
  if (stepper->minimizer) TRY(guess_learn(problem, step, stepper->x, &stepper->predictor));
  if (step->length > 0) TRY(TSMonitor(stepper->ts, (PetscInt)step->number, step->end, stepper->x));
  return free_modes_remove(discretization, state->values);
}
