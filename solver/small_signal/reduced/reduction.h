// From the modes of a system to a reduced model.
#pragma once

#include "postproc/sheet.h"
#include "solver/small_signal/dynamics/model.h"
#include "solver/small_signal/dynamics/modes.h"

typedef struct {
  const System *system;
  ModeFinder *finder;
  const Mode *modes; // from the lowest on, with the rigid ones
  int count;
  const bool *open; // per electrode, for open-circuit modes; NULL for short-circuit ones
  double lowest;    // modes below this ω are left out, and out of the residual too
  double least_gain;
  bool gain_to_points; // the gain is that from the electrodes to the points, not the largest of any port
  int order;           // further residual modes per port and shaken axis, for as many terms in ω²
  double omega;        // at which the dielectric's loss is taken
} Selection;

// The static part of all other modes stays: for the electrodes in C_p, for forces as one stiff mode each.
Status reduction_create(Arena *arena, const Selection *selection, Reduced *model);

// Frequency and damping ratio of each vibration of the model with the case's circuit. In poles.c.
Status reduced_find_poles(Arena *arena, const Problem *problem, const Reduced *model, Sheet *sheet);
