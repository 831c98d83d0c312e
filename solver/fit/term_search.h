// Fits the whole circuit: the resonances, the leads and the dielectric's loss.
#pragma once

#include "solver/fit/branches.h"

// More than this is metres of wire. A larger inductance is a coil, or stands for resonances above the curve.
static const double LARGEST_LEAD_INDUCTANCE = 1e-5;

typedef struct {
  int count;          // of resonances, or 0 for as many as the curve shows
  const Leads *leads; // NULL to fit them
} CircuitOptions;

// The branches come by rising frequency. There may be none.
Status circuit_fit(const Curve *curve, const CircuitOptions *options, BranchFit *fit);
