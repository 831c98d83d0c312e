// Where the solve of a step starts.
#pragma once

#include "solver/model/step.h"
#include "solver/phase_field/equations.h"
#include "solver/phase_field/predictor.h"

// What is known of where the state is going.
typedef struct {
  const State *state;
  const double *predicted;    // per slot: the values that a step of higher order expects; else NULL
  const Predictor *predictor; // NULL unless the minimizer solves the step
} Course;

// Sets `x` to the last state, after functional_begin_step. That is carried on along its course if it is predicted, or
// with the minimizer and a ferroelectric. In a long step of the minimizer it is also nudged off any saddle. `work` has
// one entry per slot and `spare` is overwritten. `expected_change` is the largest change of P that the guess assumes.
// Collective.
Status guess_solution(const Equations *equations, const Step *step, const Course *course, double *work, Vec x,
                      Vec spare, double *expected_change);

// Shows the predictor an accepted step. It keeps only short ones, back to the last corner of the loads. Collective.
Status guess_learn(const Problem *problem, const Step *step, Vec solution, Predictor *predictor);
