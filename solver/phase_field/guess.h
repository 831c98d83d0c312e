// Where the solve of a step starts.
#pragma once

#include "solver/phase_field/stepper.h"

// The last state; for a `descent`, carried on at its rate and nudged off any saddle. `work` has one entry per slot and
// `spare` is overwritten. `expected_change` is the largest change of P that the guess assumes.
Status guess_solution(const Equations *equations, const Step *step, const State *state, bool descent, double *work,
                      Vec x, Vec spare, double *expected_change);
