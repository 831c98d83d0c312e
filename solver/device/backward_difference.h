// The rate at a step's end as (y − ȳ)/τ, where the *blend* ȳ is a weighted sum of the states before.
#pragma once

#include "solver/device/state.h"

typedef struct {
  int order;                // so many states make the blend
  double weights[MAX_PAST]; // of those, the newest first; they add up to 1
  double length;            // τ in s
} BackwardDifference;

// The highest order that is stable for the problem.
int backward_difference_max_order(const Problem *problem);

// The weight of state j in the value at the step's end of the polynomial through `count` states. Their `ages` are those
// at that end, the newest first.
double extrapolation_weight(const double *ages, int count, int j);

// Of the highest order that such states and the problem allow.
BackwardDifference backward_difference_create(const Problem *problem, const double *ages, int count);

// That of the step, of this length in s, which the state has just taken. Without a past it was one of implicit Euler.
BackwardDifference backward_difference_taken(const Problem *problem, const State *state, double step_length);

// What an electrode's terminal has delivered since the blend of that step, from its `charge` in the step. Both are in
// C.
double backward_difference_charge(const Problem *problem, const BackwardDifference *taken, const State *state,
                                  int electrode, double charge);
