// When the equations of a step count as solved.
//
// The *error* of a field is the largest of its weighted residuals (equations.h). Its *floor* is the error that rounding
// alone may leave, and its *limit* the larger of that floor and the step's tolerance.
#pragma once

#include "solver/model/step.h"
#include "solver/phase_field/equations.h"

// The floors are estimates. A solver that can get no further has converged if it is within this factor of them.
static const double FLOOR_MARGIN = 30;

// On one iterate; the same on all ranks. Each number is the largest of a group of fields.
typedef struct {
  double minimized_error; // of the fields in which Π has a minimum, such as u and P
  double minimized_limit; // of those of them that evolve
  double maximized_error; // of the fields in which it has a maximum, such as φ
  double maximized_limit;
  double maximized_floor;
  bool finite;     // all errors and floors are
  bool converged;  // each field's error is within its limit
  bool acceptable; // or else within FLOOR_MARGIN times its floor
} Verdict;

// The test for one step. Its first verdict must be on the guess, since that sets the signal.
typedef struct {
  Equations *equations;
  double tolerance;       // for a step with a large signal
  double expected_change; // the largest change of P that the guess assumes
  bool must_improve;      // the tolerance is also a share of the error of the guess
  bool has_judged;        // the rest is set

  double signal;            // how much the step changes: the expected change, or the error of the guess if that is more
  double largest_charge;    // the largest that is given at a node or an electrode
  double sizes[MAX_FIELDS]; // the largest unknown of each field on this rank
} ConvergenceTest;

// Once the functional has the step's loads.
ConvergenceTest convergence_test_create(Equations *equations, const Step *step, double expected_change);

// Judges the iterate that was evaluated last. Collective.
Status convergence_judge(ConvergenceTest *test, Vec x, Vec residual, Verdict *verdict);
