// Where the solve of a step starts.
#pragma once

#include "solver/model/step.h"
#include "solver/phase_field/equations.h"
#include "solver/phase_field/predictor.h"

// Sets `x` to the last state, after functional_begin_step. With a `predictor` and a ferroelectric, that is carried on
// along its course, and in a long step nudged off any saddle. `work` has one entry per slot and `spare` is overwritten.
// `expected_change` is the largest change of P that the guess assumes. Collective.
Status guess_solution(const Equations *equations, const Step *step, const State *state, const Predictor *predictor,
                      double *work, Vec x, Vec spare, double *expected_change);

// Shows the predictor an accepted step. It keeps only short ones, back to the last corner of the loads. Collective.
Status guess_learn(const Problem *problem, const Step *step, Vec solution, Predictor *predictor);
