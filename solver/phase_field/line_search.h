// Lowers F(u, P) = max over φ of Π along a direction.
#pragma once

#include "solver/phase_field/potential.h"

typedef struct {
  Equations *equations;
  PotentialSolver *potential;
  Iterate current, trial;
  Vec direction;
  bool rough;          // the directions come from the field split
  bool convex;         // the step is short
  double aimed_length; // of the last rough direction
} Descent;

// `first_slope` is that of F at the current iterate. What is found is left in the trial.
Status search_line(Descent *descent, double first_slope, bool *found);
