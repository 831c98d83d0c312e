// Takes implicit Euler steps with PETSc's TS and SNES.
#pragma once

#include "solver/algebra/choice.h"
#include "solver/model/step.h"
#include "solver/phase_field/equations.h"

typedef struct Stepper Stepper;

// Polled during a solve; all ranks must get the same answer.
typedef Status (*InterruptTest)(void *context, bool *interrupt);

// Solves for a mask of components, in stages that hold the same electrodes and want the same solver as `stage`.
Status stepper_create(Arena *arena, const Discretization *discretization, const Stage *stage, unsigned components,
                      InterruptTest interrupt, void *context, Stepper **stepper);
Status stepper_adopt(Stepper *stepper, const Stage *stage, bool *suits); // if not, the stage needs a new stepper
Status stepper_choose(const Problem *problem, const Stage *stage, const Unknowns *unknowns, Choice *choice);
const Equations *stepper_equations(const Stepper *stepper);

// Leaves the state as it is; stepper_accept then moves a solved step into it.
Status stepper_solve(Stepper *stepper, const Step *step, const State *state, StepResult *result, SolverCounts *counts);
Status stepper_accept(Stepper *stepper, const Step *step, State *state);
