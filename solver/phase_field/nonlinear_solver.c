// Puts the solve of a step under PETSc's TS and SNES, so that PETSc's options can choose a method and watch it.
//
// TS takes one backward Euler step at a time. The functional already holds Pₙ and Δt, so the rate that TS offers is not
// used. The minimizer is a SNES of the type "shell". Whatever the method, only the verdict of convergence.c on the true
// residual counts. Of PETSc's tolerances, only the number of iterations does.
#include "solver/phase_field/nonlinear_solver.h"

#include <string.h>

// Unless the case sets a limit. A descent may need many iterations while walls jump, but lowers the energy in each.
// Newton's method converges in a few, or not at all.
enum { MAX_DESCENT_ITERATIONS = 20000, MAX_NEWTON_ITERATIONS = 25 };

// What PETSc calls

static PetscErrorCode form_residual(TS ts, PetscReal time, Vec x, Vec rate, Vec residual, void *context) {
  (void)ts;
  (void)time;
  (void)rate;
  const NonlinearSolver *solver = context;
  return equations_evaluate(solver->equations, x, residual, NULL);
}

static PetscErrorCode form_tangent(TS ts, PetscReal time, Vec x, Vec rate, PetscReal shift, Mat matrix,
                                   Mat preconditioner, void *context) {
  (void)ts;
  (void)time;
  (void)rate;
  (void)shift;
  const NonlinearSolver *solver = context;
  const Equations *equations = solver->equations;
  TRY(functional_place(equations->functional, equations->unknowns, x));
  const TangentForm form = functional_tangent(equations->functional, equations->unknowns->components);
  PetscInt negative = 0;
  TRY(tangent_update(solver->tangent, &form, &negative));
  if (matrix == preconditioner) return 0;
  TRY(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY)); // PETSc's matrix-free operator takes its base point from this
  return MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
}

// Whether to go on after an iteration with this verdict.
static Status decide(NonlinearSolver *solver, int iteration, const Verdict *verdict, SNESConvergedReason *reason) {
  PetscInt most = 0;
  TRY(SNESGetTolerances(solver->snes, NULL, NULL, NULL, &most, NULL));
  const bool is_last = iteration >= most || (solver->tangent->split && iteration > solver->patience);
  if (solver->interrupt) TRY(solver->interrupt(solver->interrupt_context, &solver->interrupted));
  if (!verdict->finite)
    *reason = SNES_DIVERGED_FNORM_NAN;
  else if (verdict->converged)
    *reason = SNES_CONVERGED_FNORM_ABS;
  else if (is_last && verdict->acceptable)
    *reason = SNES_CONVERGED_SNORM_RELATIVE;
  else if (is_last || solver->interrupted)
    *reason = SNES_DIVERGED_MAX_IT;
  else
    *reason = SNES_CONVERGED_ITERATING;
  return 0;
}

static PetscErrorCode test_newton(SNES snes, PetscInt iteration, PetscReal x_norm, PetscReal step_norm, PetscReal norm,
                                  SNESConvergedReason *reason, void *context) {
  (void)x_norm;
  (void)step_norm;
  (void)norm;
  NonlinearSolver *solver = context;
  Vec x = NULL;
  Verdict verdict;
  TRY(SNESGetSolution(snes, &x));
  TRY(convergence_judge(&solver->convergence, x, solver->residual, &verdict));
  return decide(solver, (int)iteration, &verdict, reason);
}

static Status test_descent(void *context, int iteration, const Verdict *verdict, Vec residual,
                           SNESConvergedReason *reason) {
  NonlinearSolver *solver = context;
  double squared = 0;
  TRY(VecDot(residual, residual, &squared));
  TRY(SNESSetIterationNumber(solver->snes, iteration));
  TRY(SNESMonitor(solver->snes, iteration, sqrt(squared)));
  return decide(solver, iteration, verdict, reason);
}

static PetscErrorCode solve_by_descent(SNES snes, Vec x) {
  NonlinearSolver *solver = NULL;
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  TRY(SNESShellGetContext(snes, (void *)&solver));
  TRY(minimizer_solve(solver->minimizer, x, solver->residual, test_descent, solver, &reason));
  return SNESSetConvergedReason(snes, reason);
}

// Setting PETSc up

static const SolverSettings *settings_of(const NonlinearSolver *solver) {
  return &solver->equations->functional->problem->input->solver;
}

static Status choose_method(const NonlinearSolver *solver, bool *minimizes) {
  char snes_type[64] = "";
  TRY(PetscOptionsGetString(NULL, NULL, "-snes_type", snes_type, sizeof snes_type, NULL));
  *minimizes = *snes_type ? !strcmp(snes_type, SNESSHELL) : settings_of(solver)->method == METHOD_MINIMIZE;
  return 0;
}

// With -pc_type fieldsplit, the splits are the fields.
static Status name_fields(Arena *arena, const Equations *equations, KSP ksp) {
  const Unknowns *unknowns = equations->unknowns;
  PC pc = NULL;
  PetscBool splits = PETSC_FALSE;
  TRY(KSPGetPC(ksp, &pc));
  TRY(PetscObjectTypeCompare((PetscObject)pc, PCFIELDSPLIT, &splits));
  if (!splits) return 0;
  PetscInt *rows = NEW(arena, PetscInt, unknowns->owned);
  for (Field field = 0; field < MAX_FIELDS; field++) {
    PetscInt count = 0;
    PetscInt total = 0;
    IS set = NULL;
    for (int k = 0; k < unknowns->owned; k++)
      if (equations->field[k] == field) rows[count++] = unknowns->global[k];
    TRY(ISCreateGeneral(unknowns->comm, count, rows, PETSC_COPY_VALUES, &set));
    TRY(ISGetSize(set, &total));
    if (total) TRY(PCFieldSplitSetIS(pc, field_row(field)->name, set));
    TRY(ISDestroy(&set));
  }
  return 0;
}

static Status configure_snes(Arena *arena, NonlinearSolver *solver, bool minimizes) {
  SNES snes = solver->snes;
  const int given = settings_of(solver)->max_iterations;
  const int usual = minimizes ? MAX_DESCENT_ITERATIONS : MAX_NEWTON_ITERATIONS;
  TRY(SNESSetTolerances(snes, 0, 0, 0, given > 0 ? given : usual, PETSC_MAX_INT));
  TRY(SNESSetType(snes, minimizes ? SNESSHELL : SNESNEWTONLS));
  if (!minimizes) return 0;
  TRY(minimizer_create(arena, &solver->convergence, solver->tangent, &solver->minimizer));
  TRY(SNESShellSetContext(snes, solver));
  return SNESShellSetSolve(snes, solve_by_descent);
}

// TS is to take the step that it is given, once, and to report a failure without raising an error.
static Status configure_ts(NonlinearSolver *solver) {
  TS ts = solver->ts;
  TSAdapt adapt = NULL;
  TRY(TSSetSolution(ts, solver->x));
  TRY(TSSetIFunction(ts, solver->residual, form_residual, solver));
  TRY(TSSetIJacobian(ts, solver->tangent->matrix, solver->tangent->matrix, form_tangent, solver));
  TRY(TSGetAdapt(ts, &adapt));
  TRY(TSAdaptSetType(adapt, TSADAPTNONE));
  TRY(TSSetMaxSNESFailures(ts, 1));
  TRY(TSSetErrorIfStepFails(ts, PETSC_FALSE));
  TRY(TSSetMaxSteps(ts, MAX_STEPS));
  TRY(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER));
  return TSSetFromOptions(ts);
}

// The options may have set a test and tolerances of their own, and the line searches heed those too.
static Status overrule_tolerances(NonlinearSolver *solver) {
  PetscInt iterations = 0;
  PetscInt evaluations = 0;
  TRY(SNESGetTolerances(solver->snes, NULL, NULL, NULL, &iterations, &evaluations));
  TRY(SNESSetTolerances(solver->snes, 0, 0, 0, iterations, evaluations));
  return SNESSetConvergenceTest(solver->snes, test_newton, solver, NULL);
}

static void release_ts(void *solver) { (void)TSDestroy(&((NonlinearSolver *)solver)->ts); }

Status nonlinear_solver_create(Arena *arena, Equations *equations, bool iterative, NonlinearSolver **result) {
  const Unknowns *unknowns = equations->unknowns;
  NonlinearSolver *solver = NEW(arena, NonlinearSolver, 1);
  *solver = (NonlinearSolver){.equations = equations, .convergence = {.equations = equations}, .patience = INFINITY};
  *result = solver;
  bool minimizes = false;
  KSP ksp = NULL;
  TRY(choose_method(solver, &minimizes));
  TRY(unknowns_create_vector(arena, unknowns, &solver->x));
  TRY(unknowns_create_vector(arena, unknowns, &solver->residual));
  TRY(TSCreate(unknowns->comm, &solver->ts));
  arena_defer(arena, release_ts, solver);
  TRY(TSSetType(solver->ts, TSBEULER));
  TRY(TSGetSNES(solver->ts, &solver->snes));
  TRY(SNESGetKSP(solver->snes, &ksp));
  TRY(tangent_create(arena, unknowns, ksp, !minimizes, iterative, &solver->tangent));
  TRY(name_fields(arena, equations, ksp));
  TRY(configure_snes(arena, solver, minimizes));
  TRY(configure_ts(solver));
  return overrule_tolerances(solver);
}

// A solve

// Leaves the last iterate in `x`, adds up the iterations, and gives the method's own opinion.
static Status run_ts(NonlinearSolver *solver, const Step *step, int *iterations, SNESConvergedReason *reason) {
  PetscInt count = 0;
  TRY(TSSetTime(solver->ts, step->end - step->length));
  TRY(TSSetTimeStep(solver->ts, step->length > 0 ? step->length : 1));
  TRY(TSSetConvergedReason(solver->ts, TS_CONVERGED_ITERATING));
  TRY(TSStep(solver->ts));
  TRY(SNESGetConvergedReason(solver->snes, reason));
  TRY(SNESGetIterationNumber(solver->snes, &count));
  *iterations += (int)count;
  if (solver->minimizer && *reason > 0) return 0; // TS has taken the solution over
  Vec last = NULL;
  TRY(SNESGetSolution(solver->snes, &last));
  return VecCopy(last, solver->x);
}

static Status judge_anew(NonlinearSolver *solver, Verdict *verdict) {
  TRY(equations_evaluate(solver->equations, solver->x, solver->residual, NULL));
  return convergence_judge(&solver->convergence, solver->x, solver->residual, verdict);
}

// PETSc's methods need not ask test_newton, as ksponly never does, nor show it the true residual. So what they
// return is judged anew, and one that has stopped short goes on from there.
static Status run_petsc_method(NonlinearSolver *solver, const Step *step, int *iterations,
                               SNESConvergedReason *reason) {
  Verdict verdict;
  TRY(judge_anew(solver, &verdict)); // the first verdict must be on the guess
  do {
    const int before = *iterations;
    SNESConvergedReason claimed = SNES_CONVERGED_ITERATING;
    TRY(run_ts(solver, step, iterations, &claimed));
    TRY(judge_anew(solver, &verdict));
    TRY(decide(solver, *iterations, &verdict, reason));
    const bool is_stuck = claimed < 0 || *iterations == before;
    if (*reason > 0 || !is_stuck) continue;
    const SNESConvergedReason failure = claimed < 0 ? claimed : SNES_DIVERGED_MAX_IT;
    *reason = verdict.acceptable ? SNES_CONVERGED_SNORM_RELATIVE : failure;
  } while (*reason == SNES_CONVERGED_ITERATING);
  return 0;
}

static const char *failure_cause(SNESConvergedReason reason) {
  switch (reason) {
  case SNES_DIVERGED_MAX_IT: return "did not converge";
  case SNES_DIVERGED_LINEAR_SOLVE: return "met a tangent that it could not solve with";
  case SNES_DIVERGED_LINE_SEARCH: return "could not lower the energy";
  default: return "diverged";
  }
}

static Status explain_failure(const NonlinearSolver *solver, SNESConvergedReason reason, StepResult *result) {
  char place[200];
  TRY(equations_describe_error(solver->equations, solver->residual, place, sizeof place));
  snprintf(result->failure, sizeof result->failure, "%s %s after %d iteration%s; %s",
           solver->minimizer ? "the minimizer" : "Newton's method", failure_cause(reason), result->iterations,
           result->iterations == 1 ? "" : "s", place);
  return 0;
}

static void add_counts(const NonlinearSolver *solver, int iterations, SolverCounts *counts) {
  const Tangent *tangent = solver->tangent;
  counts->iterations += (double)iterations;
  counts->evaluations += (double)solver->equations->evaluations;
  counts->factorizations += (double)tangent->updates;
  counts->solves += (double)tangent->solves;
  if (tangent->split) counts->inner_iterations += (double)field_split_take_iterations(tangent->split);
}

Status nonlinear_solver_solve(NonlinearSolver *solver, const Step *step, double expected_change, StepResult *result,
                              SolverCounts *counts) {
  solver->convergence = convergence_test_create(solver->equations, step, expected_change);
  solver->equations->evaluations = 0;
  solver->tangent->updates = 0;
  solver->tangent->solves = 0;
  int iterations = 0;
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  if (solver->minimizer)
    TRY(run_ts(solver, step, &iterations, &reason));
  else
    TRY(run_petsc_method(solver, step, &iterations, &reason));
  add_counts(solver, iterations, counts);
  *result = (StepResult){.outcome = STEP_SOLVED, .iterations = iterations, .by_newton = !solver->minimizer};
  if (reason > 0) return 0;
  result->outcome = solver->interrupted ? STEP_INTERRUPTED : STEP_FAILED;
  return explain_failure(solver, reason, result);
}

Status nonlinear_solver_monitor(const NonlinearSolver *solver, const Step *step) {
  return TSMonitor(solver->ts, (PetscInt)step->number, step->end, solver->x);
}
