// Takes implicit Euler steps with PETSc's TS and SNES.
#pragma once

#include "solver/algebra/choice.h"
#include "solver/phase_field/equations.h"

typedef struct {
  double iterations, evaluations, factorizations, solves, inner_iterations;
} SolverCounts;

typedef enum { STEP_SOLVED, STEP_FAILED, STEP_INTERRUPTED } StepOutcome;

typedef struct {
  StepOutcome outcome;
  int iterations;
  char failure[320];         // what went wrong, and where
  double polarization_error; // estimates of the step's local error, in units of the polarization scale
  double charge_error;       // and of the moved charge, weighted to compare with it
} StepResult;

typedef struct Stepper Stepper;

// Polled during a solve; all ranks must get the same answer.
typedef Status (*InterruptTest)(void *context, bool *interrupt);

// Solves for a mask of components, in stages that hold the same electrodes and want the same solver as `stage`.
Status stepper_create(Arena *arena, const Device *device, const Stage *stage, unsigned components,
                      InterruptTest interrupt, void *context, Stepper **stepper);
Status stepper_adopt(Stepper *stepper, const Stage *stage, bool *suits); // if not, the stage needs a new stepper
Status stepper_choose(const Device *device, const Stage *stage, const Unknowns *unknowns, Choice *choice);
const Equations *stepper_equations(const Stepper *stepper);

typedef struct {
  const Stage *stage;
  double end, length;     // the end is the time since the stage began; a length of 0 is a static solve
  double previous_length; // 0 at the start of a stage
  bool smooth;            // no corner of the loads lies between the last step and this one
  long number;
} Step;

// Leaves the state as it is; stepper_accept then moves a solved step into it.
Status stepper_solve(Stepper *stepper, const Step *step, const State *state, StepResult *result, SolverCounts *counts);
Status stepper_accept(Stepper *stepper, const Step *step, State *state);
