// One step in time and what became of it, alike for the phase field and a linear transient.
#pragma once

#include "solver/model/problem.h"

typedef struct {
  const Stage *stage;
  double end;             // in s since the stage began
  double length;          // in s; 0 is a static solve
  double previous_length; // 0 at the start of a stage
  bool smooth;            // no corner of the loads lies between the last step and this one
  long number;
} Step;

// Whether the case's accuracy makes this a step of higher order. Noise has no derivative, and gains nothing from one.
static inline bool step_follows_accuracy(const Problem *problem, const Step *step) {
  return problem->input->solver.accuracy > 0 && step->length > 0 && !step->stage->thermal_noise;
}

// The work that a solver has done.
typedef struct {
  double iterations, evaluations, factorizations, solves, inner_iterations;
} SolverCounts;

typedef enum { STEP_SOLVED, STEP_FAILED, STEP_INTERRUPTED } StepOutcome;

typedef struct {
  StepOutcome outcome;
  int iterations;
  bool by_newton;       // by one of PETSc's methods rather than the minimizer
  char failure[320];    // what went wrong, and where
  double field_error;   // an estimate of the step's local error, in units of the polarization scale
  double charge_error;  // and of that of the moved charge, weighted to compare with it
  double length_excess; // with an accuracy, in place of those two: the step's length over the longest that it allows
} StepResult;
