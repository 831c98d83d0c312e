// From the modes of a system to a reduced model.
#pragma once

#include "solver/small_signal/dynamics/modes.h"
#include "solver/small_signal/dynamics/reduced_model.h"

// Which modes a model is made of.
typedef struct {
  const System *system;
  ModeFinder *finder; // that has found them
  const Mode *modes;  // from the lowest on, with the rigid ones
  int count;
  const bool *open; // per electrode, for open-circuit modes; NULL for short-circuit ones
  double lowest;    // modes below this ω are left out, and out of the residual too

  // A mode's static gain between two ports is the product of its values there, over ω². It is kept if that reaches this
  // share of the largest of any mode: from some port to itself, or else from some electrode to some point.
  double least_gain;
  bool gain_to_points;

  int order;    // further residual modes per port and shaken axis, for as many terms in ω²
  double omega; // at which the dielectric's loss is taken
} Selection;

// The static part of all other modes stays: for the electrodes in C_p, and for forces as one stiff mode each. The
// model's modes have the analysis's damping ratio beside their own. Collective.
Status reduction_create(Arena *arena, const Selection *selection, Reduced *model);
