// Where the solve of a step starts.
#pragma once

#include "solver/phase_field/predictor.h"
#include "solver/phase_field/stepper.h"

// The last state; with a `predictor`, carried on along its course or nudged off any saddle. `work` has one entry per
// slot and `spare` is overwritten. `expected_change` is the largest change of P that the guess assumes.
Status guess_solution(const Equations *equations, const Step *step, const State *state, const Predictor *predictor,
                      double *work, Vec x, Vec spare, double *expected_change);

Status guess_learn(const Problem *problem, const Step *step, Vec solution, Predictor *predictor);
