// Takes the implicit Euler steps of a phase field. All functions that return a Status are collective.
#pragma once

#include "solver/algebra/choice.h"
#include "solver/model/step.h"
#include "solver/phase_field/equations.h"
#include "solver/phase_field/nonlinear_solver.h"

typedef struct Stepper Stepper;

// The linear solver for a stage: the one that the case names, or else the one that should be faster. Fails if the case
// names one that cannot solve for its fields.
Status stepper_choose(const Problem *problem, const Stage *stage, const Unknowns *unknowns, Choice *choice);

// Solves for a mask of components, in `stage` and in those that it adopts. `interrupt` may be NULL.
Status stepper_create(Arena *arena, const Discretization *discretization, const Stage *stage, unsigned components,
                      InterruptTest interrupt, void *context, Stepper **stepper);

// Goes on to a stage if that `suits`: if it holds the same electrodes, has the same wiring and wants the same linear
// solver. If not, the stage needs a new stepper.
Status stepper_adopt(Stepper *stepper, const Stage *stage, bool *suits);

// After a solved step, their functional has its values and its loads.
const Equations *stepper_equations(const Stepper *stepper);

// Solves a step from `state`, which stays as it is, and adds the work to `counts`. A step that is not solved is a
// result, and no failure. Errors are estimated only in an adaptive stage.
Status stepper_solve(Stepper *stepper, const Step *step, const State *state, StepResult *result, SolverCounts *counts);

// Moves the step that was solved last into the state, all but the circuit's part.
Status stepper_accept(Stepper *stepper, const Step *step, State *state);
