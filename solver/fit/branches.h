// The equivalent circuit of a resonator behind its leads, and its misfit on a curve:
//
//   Y_device = iωC₀ (1 − i tan δ) + G₀ + Σ 1/(R + iωL + 1/(iωC))        1/Y = R_lead + iωL_lead + 1/Y_device
//
// The residuals are those of log Y, or of log |Y| if the curve has no phase.
#pragma once

#include "solver/fit/curve.h"
#include "support/least_squares.h"

enum { MAX_FITTED_BRANCHES = 40 };

// The common parameters come first, scaled to be of one size. Each branch then has log ω_s, log C and log ζ.
typedef enum {
  LOG_CAPACITANCE, // log C₀
  CONDUCTANCE,     // G₀/(ω₀C₀)
  LOSS_TANGENT,    // tan δ
  LEAD_RESISTANCE, // R_lead/Z₀
  LEAD_INDUCTANCE, // ω₀L_lead/Z₀
  COMMON_PARAMETERS
} CircuitTerm;

enum { LOG_OMEGA, LOG_BRANCH_CAPACITANCE, LOG_DAMPING, BRANCH_PARAMETERS };
enum { MAX_FIT_PARAMETERS = COMMON_PARAMETERS + BRANCH_PARAMETERS * MAX_FITTED_BRANCHES };

typedef struct {
  const Curve *curve;
  double omega, impedance; // ω₀, in the middle of the curve, and a typical Z₀ there
  int count;
  bool is_held[COMMON_PARAMETERS]; // at its value, which is 0 unless the user gives the leads
  double parameters[MAX_FIT_PARAMETERS];
  double rms;   // of log(fit/measured), which is the relative error
  double noise; // the part of that which does not run on from point to point
} BranchFit;

typedef struct {
  double resistance, inductance;
} Leads;

// C₀ and G₀ alone, with the other terms held at 0.
BranchFit branches_create(const Curve *curve);

static inline int branch_offset(int branch) { return COMMON_PARAMETERS + BRANCH_PARAMETERS * branch; }
bool branch_is_outside(const BranchFit *fit, int branch);                        // of the curve
double complex branch_admittance(const double *parameters, double complex rate); // of one, from its own parameters

Leads branches_leads(const BranchFit *fit);
void branches_hold_leads(BranchFit *fit, Leads leads);

// The rate is iω, or beside it for a broadened curve.
double complex branches_lead_impedance(const BranchFit *fit, double complex rate);
double complex branches_device_admittance(const BranchFit *fit, double complex rate);
double complex branches_admittance(const BranchFit *fit, double complex rate); // with the leads
double complex branches_error(const BranchFit *fit, int point);                // its residuals

Squares branches_problem(BranchFit *fit);
Status branches_polish(BranchFit *fit, bool roughly);                          // by least squares; sets the rms
Status branches_covariance(Arena *arena, BranchFit *fit, double **covariance); // 0 for what is held

// A value is not determined if its standard deviation exceeds this share of it.
static const double DOUBTFUL_SHARE = 0.3;

// Whether C₀ is determined, and has not all but vanished beside the branches.
bool branches_determine_capacitance(const BranchFit *fit, const double *covariance);

// An rms below this is the rounding of a file's numbers, in which nothing is sought.
static const double EXACT_ERROR = 1e-5;

// The rms that noise alone would leave.
double branches_noise(Arena *scratch, const BranchFit *fit);

// Whether the first fit is the likelier, although it has so many more parameters. These may be negative.
bool branches_are_better(const BranchFit *fit, double more_parameters, const BranchFit *other);
