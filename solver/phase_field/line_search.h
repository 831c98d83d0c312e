// Lowers F(u, P) = max over φ of Π along a direction.
#pragma once

#include "solver/phase_field/potential.h"

// What the minimizer shares with its line search.
typedef struct {
  Equations *equations;
  PotentialSolver *potential;
  Iterate current; // where the line starts
  Iterate trial;   // current + length × direction
  Vec direction;
  bool is_convex;      // the step is short, so that F has one minimum near the guess
  bool is_rough;       // the directions come from the field split, which only approximates the tangent's inverse
  double aimed_length; // the estimate of the minimum along the last rough direction
} Descent;

// `first_slope` is that of F along the direction at the current iterate, and must be negative. If a good length is
// `found`, its iterate is left in the trial. A rough direction has its φ corrected. Collective.
Status line_search_run(Descent *descent, double first_slope, bool *found);
