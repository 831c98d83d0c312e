// Joins the parts of the phase field into the table that a run calls: a Stepper solves the steps, a Measurer gives the
// rows of the history, and energy_flow.c the terms of the balance.
//
// A stepper is made for the unknowns and the linear solver of one stage. It is kept for the next stage if that has the
// same, so it lives in an arena of its own.
#include "solver/phase_field/stepping.h"

#include "solver/phase_field/energy_flow.h"
#include "solver/phase_field/first_state.h"
#include "solver/phase_field/frame_fields.h"
#include "solver/phase_field/measures.h"
#include "solver/phase_field/mirror.h"
#include "solver/phase_field/petsc_options.h"
#include "solver/phase_field/stepper.h"

typedef struct {
  const Discretization *discretization;
  StopPoll stop;
  Measurer *measurer;
  Mirror *mirror;    // NULL if the case has none
  Measures measures; // the measurer's, with the asymmetry
  Arena *stepper_arena;
  Stepper *stepper; // NULL before the first step
} PhaseFieldSolver;

static unsigned energy_terms(const Problem *problem) {
  return PHASE_FIELD_TERMS | (problem->input->mesh.adapt ? 1U << WORK_REMESHING : 0);
}

static Status create(Arena *arena, const Discretization *discretization, StopPoll stop, void **result) {
  PhaseFieldSolver *solver = NEW(arena, PhaseFieldSolver, 1);
  solver->discretization = discretization;
  solver->stop = stop;
  solver->measurer = measurer_create(arena, discretization);
  *result = solver;
  const MirrorSettings *plane = &discretization->problem->input->output.mirror;
  return plane->place ? mirror_create(arena, discretization, plane, &solver->mirror) : 0;
}

static void begin_stage(void *context, const State *state) {
  PhaseFieldSolver *solver = context;
  measurer_begin_stage(solver->measurer, state);
}

// A resumed run goes on within a stage, whose first pattern the checkpoint has kept.
static Status begin(void *context, State *state, bool is_resumed) {
  (void)is_resumed;
  begin_stage(context, state);
  return 0;
}

static Status solve_first_state(void *context, const Origin *origin, State *state, Loads *loads, StepResult *result,
                                SolverCounts *counts) {
  PhaseFieldSolver *solver = context;
  TRY(first_state_solve(solver->discretization, solver->measurer, origin, state, result, counts));
  if (result->outcome != STEP_SOLVED) return 0;
  return loads_evaluate(solver->discretization, origin->step->stage, state, 0, 0, loads);
}

static void release_stepper(void *context) {
  PhaseFieldSolver *solver = context;
  arena_destroy(solver->stepper_arena);
  solver->stepper_arena = NULL;
  solver->stepper = NULL;
}

static Status prepare_step(void *context, const Stage *stage) {
  PhaseFieldSolver *solver = context;
  bool suits = false;
  if (solver->stepper) TRY(stepper_adopt(solver->stepper, stage, &suits));
  if (suits) return 0;
  release_stepper(solver);
  solver->stepper_arena = arena_create();
  const unsigned components = layout_all_components(&solver->discretization->problem->layout);
  return stepper_create(solver->stepper_arena, solver->discretization, stage, components, solver->stop.poll,
                        solver->stop.context, &solver->stepper);
}

static Status solve_step(void *context, const Step *step, State *state, StepResult *result, SolverCounts *counts) {
  PhaseFieldSolver *solver = context;
  return stepper_solve(solver->stepper, step, state, result, counts);
}

static Status accept_step(void *context, const Step *step, State *state) {
  PhaseFieldSolver *solver = context;
  return stepper_accept(solver->stepper, step, state);
}

static const char *first_remedy(const Step *step) {
  if (step->length == 0)
    return "Check that the initial polarization is near the material's, and the PETSc options if you gave any";
  if (step->stage->adaptive) return "Check the size of the loads, or try a finer mesh or a smaller solver.min_step";
  return "Try adaptive steps (max_step in place of step) or a smaller step";
}

static const char *advise_on_failure(Arena *arena, const Step *step, const StepResult *result) {
  return arena_format(arena, "%s%s; a larger solver.max_iterations helps if the residual was still falling.",
                      first_remedy(step), result->by_newton ? ", or solver.method = \"minimize\"" : "");
}

static Status warn_of_options(Progress *progress) {
  const char *tolerance = NULL;
  TRY(petsc_options_find_tolerance(&tolerance));
  if (tolerance)
    progress_say(progress,
                 "Warning: %s does not decide when a step is solved. Its true residual does; set solver.tolerance.",
                 tolerance);
  return 0;
}

static const Loads *last_loads(const void *context) {
  const PhaseFieldSolver *solver = context;
  return &stepper_equations(solver->stepper)->functional->loads;
}

static const double *solution(const void *context) {
  const PhaseFieldSolver *solver = context;
  return stepper_equations(solver->stepper)->functional->values;
}

static double count_unknowns(const void *context) {
  const PhaseFieldSolver *solver = context;
  return (double)stepper_equations(solver->stepper)->unknowns->total;
}

static Status measure(void *context, const State *state, const StepConditions *conditions, const Measures **measures) {
  PhaseFieldSolver *solver = context;
  TRY(measurer_measure(solver->measurer, state, conditions, measures));
  if (!solver->mirror) return 0;
  solver->measures = **measures;
  *measures = &solver->measures;
  return mirror_measure(solver->mirror, state->values, &solver->measures.asymmetry);
}

// Whatever holds an electrode does the work V ΔQ, with the voltage weighted between the step's ends. The circuit books
// that for the electrodes that are wired to it.
static Status measure_energy(void *context, const State *state, const TakenStep *taken, StepEnergy *energy) {
  const PhaseFieldSolver *solver = context;
  const Discretization *discretization = solver->discretization;
  const Problem *problem = discretization->problem;
  *energy = (StepEnergy){.stored = taken->measures->free_energy};
  if (taken->step->length == 0) return 0;
  TRY(energy_flow_measure(discretization, state, taken, energy));
  for (int e = 0; e < problem->electrode_count; e++) {
    if (taken->step->stage->drives[e].terminal == WIRED) continue;
    const int slot = electrode_slot(discretization, e);
    const double voltage = state->values[slot] - (1 - taken->weight) * taken->step->length * state->rate[slot];
    energy->terms[WORK_SOURCES] += taken->charges[e] * voltage * scale_potential(&problem->scales);
  }
  return 0;
}

const SteppingAnalysis PHASE_FIELD_STEPPING = {
    .has_film_columns = true,
    .energy_terms = energy_terms,
    .create = create,
    .begin = begin,
    .solve_first_state = solve_first_state,
    .begin_stage = begin_stage,
    .prepare_step = prepare_step,
    .solve_step = solve_step,
    .accept_step = accept_step,
    .solution = solution,
    .advise_on_failure = advise_on_failure,
    .warn_of_options = warn_of_options,
    .loads = last_loads,
    .count_unknowns = count_unknowns,
    .measure = measure,
    .measure_energy = measure_energy,
    .create_frames = frame_fields_create,
    .fill_frames = frame_fields_fill,
    .end = release_stepper,
};
