// Fits Y = iωC₀ + G₀ + Σ 1/(R + iωL + 1/(iωC)) to a curve, by least squares on log Y.
#pragma once

#include "solver/fit/curve.h"
#include "support/least_squares.h"

enum { MAX_FITTED_BRANCHES = 40 };

// The parameters are log C₀ and G₀/(ω₀C₀), and then per branch log ω_s, log C and log ζ.
enum {
  COMMON_PARAMETERS = 2,
  BRANCH_PARAMETERS = 3,
  MAX_FIT_PARAMETERS = COMMON_PARAMETERS + BRANCH_PARAMETERS * MAX_FITTED_BRANCHES
};

typedef struct {
  const Curve *curve;
  double omega; // ω₀, in the middle of the curve
  int count;
  bool is_lossless; // G₀ is held at 0, since the curve would make it negative
  double parameters[MAX_FIT_PARAMETERS];
  double rms;   // of log(fit/measured), which is the relative error
  double noise; // the part of that which does not run on from point to point
} BranchFit;

// Finds `count` branches, or for 0 as many as the curve shows. In branch_search.c.
Status branches_fit(const Curve *curve, int count, BranchFit *fit);

double complex branches_admittance(const BranchFit *fit, double complex rate);
double complex branch_admittance(const double *parameters, double complex rate); // of one, from its own parameters
bool branch_is_outside(const BranchFit *fit, int branch);                        // of the curve
Squares branches_problem(BranchFit *fit);
