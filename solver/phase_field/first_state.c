// Puts the state of a new phase-field run in equilibrium, by a static solve that keeps P and any other field that
// evolves.
//
// A start that the case gives has no u and no φ yet, so both are solved for. The state of another run has them, but
// its φ breaks Gauss's law if this case has another mesh, or other permittivities, contacts, electrodes or fixed
// charges. Then φ is solved for anew. Its u stays: the loads that it was in balance with are not known here, and the
// first step brings its own.
#include "solver/phase_field/first_state.h"

#include "solver/phase_field/stepper.h"
#include "solver/store/carry_over.h"

// An open electrode has kept its charge if that has changed by no more than this share of all charges. It is a margin
// above the tolerance of the solve.
static const double NEGLIGIBLE_CHARGE_SHARE = 1e-4;

// One static solve and what it works on.
typedef struct {
  Arena *arena;
  const Discretization *discretization;
  const Origin *origin;
  State *state;
  StepResult *result;
  SolverCounts *counts;
} Start;

// The solution stays in the stepper.
static Status solve_statically(const Start *start, unsigned components, Stepper **stepper) {
  const Step *step = start->origin->step;
  TRY(stepper_create(start->arena, start->discretization, step->stage, components, NULL, NULL, stepper));
  return stepper_solve(*stepper, step, start->state, start->result, start->counts);
}

static Status equilibrate(const Start *start) {
  const Problem *problem = start->discretization->problem;
  Stepper *stepper = NULL;
  TRY(solve_statically(start, layout_all_components(&problem->layout) & ~problem->evolving, &stepper));
  if (start->result->outcome != STEP_SOLVED) return 0;
  return stepper_accept(stepper, start->origin->step, start->state);
}

static void copy_potential(const Discretization *discretization, const double *from, double *to) {
  const Problem *problem = discretization->problem;
  for (int n = 0; n < discretization->part->mesh->node_count; n++) {
    const int slot = node_slot(discretization, n, problem->layout.potential);
    to[slot] = from[slot];
  }
  for (int e = 0; e < problem->electrode_count; e++) {
    const int slot = electrode_slot(discretization, e);
    to[slot] = from[slot];
  }
}

// One electrode of a body that floats as a whole fixes its potential, and so takes what the others leave of the charge.
// If that is not what it had, the user is warned and the difference is booked as delivered.
static Status book_floating_charges(const Start *start, Measurer *measurer) {
  const Problem *problem = start->discretization->problem;
  const Stage *stage = start->origin->step->stage;
  State *state = start->state;
  const Measures *measures = NULL;
  Loads loads = loads_create(start->arena, start->discretization);
  TRY(loads_evaluate(start->discretization, stage, state, 0, 0, &loads));
  TRY(measurer_measure(measurer, state, loads.conditions, &measures));

  const double unit = scale_charge(&problem->scales);
  double size = problem->has[POLARIZATION] ? unit : 0; // of the charges that the solve has balanced
  for (int e = 0; e < problem->electrode_count; e++) size += fabs(measures->charge[e]) + fabs(measures->leaked[e]);
  for (int e = 0; e < problem->electrode_count; e++) {
    const double gained = measures->charge[e] + measures->leaked[e] - state->delivered[e] * unit;
    const bool floats = problem->stages->drives[e].terminal == OPEN && electrode_is_held(problem, stage, e);
    if (!floats || fabs(gained) <= NEGLIGIBLE_CHARGE_SHARE * size) continue;
    warnings_add(
        start->origin->warnings,
        "The open electrode \"%s\" cannot keep its charge, which changes by %.3g C: the device as a whole would "
        "not be neutral. Ground or drive another electrode to take the rest.",
        problem->electrodes[e].name, gained);
    state->delivered[e] += gained / unit;
  }
  return 0;
}

static Status renew_potential(const Start *start, Measurer *measurer) {
  const Problem *problem = start->discretization->problem;
  if (!problem->has[POTENTIAL]) return 0;
  const bool is_same_device =
      carry_over_keeps_potential(start->arena, start->origin->description, start->origin->fingerprint);
  if (is_same_device && !problem->input->mesh.adapt) return 0; // a mesh that adapts is planned anew
  Stepper *stepper = NULL;
  TRY(solve_statically(start, layout_components(&problem->layout, POTENTIAL), &stepper));
  if (start->result->outcome != STEP_SOLVED) return 0;
  copy_potential(start->discretization, stepper_equations(stepper)->functional->values, start->state->values);
  return book_floating_charges(start, measurer);
}

Status first_state_solve(const Discretization *discretization, Measurer *measurer, const Origin *origin, State *state,
                         StepResult *result, SolverCounts *counts) {
  const Start start = {.arena = arena_create(),
                       .discretization = discretization,
                       .origin = origin,
                       .state = state,
                       .result = result,
                       .counts = counts};
  const Status status = origin->description ? renew_potential(&start, measurer) : equilibrate(&start);
  arena_destroy(start.arena);
  return status;
}
