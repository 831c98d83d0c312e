// Puts the state of a new phase-field run in equilibrium, by static solves that keep P and any other field that
// evolves.
#include "solver/run/run_state.h"
#include "solver/store/carry_over.h"

// The solution stays in the stepper.
static Status solve_statically(Arena *scratch, Run *run, const Step *step, unsigned components, StepResult *result,
                               Stepper **stepper) {
  TRY(stepper_create(scratch, run->discretization, step->stage, components, NULL, NULL, stepper));
  TRY(stepper_solve(*stepper, step, &run->state, result, &run->position.counts));
  return result->outcome == STEP_SOLVED ? 0 : run_fail(run, step, result);
}

static Status equilibrate(Arena *scratch, Run *run, const Step *step, StepResult *result) {
  const Layout *layout = &run->problem->layout;
  const unsigned components = layout_all_components(layout) & ~run->problem->evolving;
  Stepper *stepper = NULL;
  TRY(solve_statically(scratch, run, step, components, result, &stepper));
  return stepper_accept(stepper, step, &run->state);
}

// Only φ is taken: the loads that u was in balance with are not known here, and the first step brings its own.
static Status renew_potential(Arena *scratch, Run *run, const Step *step, StepResult *result) {
  const Discretization *discretization = run->discretization;
  const Problem *problem = discretization->problem;
  Stepper *stepper = NULL;
  TRY(solve_statically(scratch, run, step, layout_components(&problem->layout, POTENTIAL), result, &stepper));
  const double *solved = stepper_equations(stepper)->functional->values;
  for (int n = 0; n < discretization->part->mesh->node_count; n++) {
    const int slot = node_slot(discretization, n, problem->layout.potential);
    run->state.values[slot] = solved[slot];
  }
  for (int e = 0; e < problem->electrode_count; e++)
    run->state.values[electrode_slot(discretization, e)] = solved[electrode_slot(discretization, e)];
  return 0;
}

// One electrode of a body that floats as a whole fixes its potential, and so takes what the others leave of the charge.
static Status check_floating_charges(Arena *scratch, Run *run, const Step *step) {
  const Discretization *discretization = run->discretization;
  const Problem *problem = discretization->problem;
  const double unit = scale_charge(&problem->scales), share = 1e-4;
  const Measures *measures = NULL;
  Loads loads = loads_create(scratch, discretization);
  TRY(loads_evaluate(discretization, step->stage, &run->state, 0, 0, &loads));
  TRY(measurer_measure(run->measurer, &run->state, loads.conditions, &measures));
  double size = problem->has[POLARIZATION] ? unit : 0; // of the charges that the solve has balanced
  for (int e = 0; e < problem->electrode_count; e++) size += fabs(measures->charge[e]) + fabs(measures->leaked[e]);
  for (int e = 0; e < problem->electrode_count; e++) {
    const double gained = measures->charge[e] + measures->leaked[e] - run->state.delivered[e] * unit;
    const bool floats = problem->stages->drives[e].terminal == OPEN && electrode_is_held(problem, step->stage, e);
    if (!floats || fabs(gained) <= share * size) continue;
    warnings_add(
        &run->warnings,
        "The open electrode \"%s\" cannot keep its charge, which changes by %.3g C: the device as a whole would "
        "not be neutral. Ground or drive another electrode to take the rest.",
        problem->electrodes[e].name, gained);
    run->state.delivered[e] += gained / unit;
  }
  return 0;
}

const Stage *first_state_stage(const Run *run) {
  const Problem *problem = run->problem;
  if (!run->start_description) return &problem->at_rest;
  Stage *stage = NEW(run->arena, Stage, 1);
  *stage = problem->at_rest;
  stage->drives = NEW(run->arena, Drive, problem->electrode_count);
  for (int e = 0; e < problem->electrode_count; e++)
    stage->drives[e].terminal = problem->stages->drives[e].terminal == DRIVEN ? DRIVEN : OPEN;
  return stage;
}

Status first_state_solve(Arena *scratch, Run *run, const Step *step, StepResult *result) {
  if (!run->start_description) return equilibrate(scratch, run, step, result);
  if (!run->problem->has[POTENTIAL] || carry_over_keeps_potential(scratch, run->start_description, run->fingerprint))
    return 0;
  TRY(renew_potential(scratch, run, step, result));
  return check_floating_charges(scratch, run, step);
}
