// Makes a step of higher order from one of implicit Euler, by the states before the last.
#pragma once

#include "solver/device/state.h"
#include "solver/model/step.h"

typedef struct {
  const State *start; // implicit Euler from this state,
  double length;      // over this time in s, gives the step
  int order;
  Step step; // that this is for

  // Only with an accuracy: where the last states lead, as a polynomial of this degree in time.
  State predicted;
  int degree;
  double spacing_factor; // takes the deviation from that to what it would be if the last steps had been like this one
  bool is_by_rate;       // it comes from a single state, and that state's rate

  State blend; // room for `start`
} Multistep;

Multistep multistep_create(Arena *arena, const Discretization *discretization);

// For a step from `state`, which must stay as it is until the step is over.
void multistep_begin(Multistep *multistep, const Discretization *discretization, const Step *step, const State *state);

// Adds the state to its own past, before the step moves it on.
void multistep_remember(const Discretization *discretization, const Step *step, State *state);
