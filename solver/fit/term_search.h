// Fits the whole circuit: the resonances, the leads and the dielectric's loss.
#pragma once

#include "solver/fit/branches.h"

// In H. More than this is metres of wire. A larger inductance is a coil, or stands for resonances above the curve.
static const double LARGEST_LEAD_INDUCTANCE = 1e-5;

typedef struct {
  int count;          // of resonances, or 0 for as many as the curve shows
  const Leads *leads; // NULL to fit them
} CircuitOptions;

// Finds the likeliest circuit, with its rms and its noise. The branches come by rising frequency, and there may be
// none. Refuses a count that the curve has too few points for. The fit keeps the curve's address.
Status circuit_fit(const Curve *curve, const CircuitOptions *options, BranchFit *fit);
