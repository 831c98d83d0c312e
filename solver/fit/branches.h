// The equivalent circuit of a resonator behind its leads, and its misfit on a curve:
//
//   Y_device = iωC₀ (1 − i tan δ) + G₀ + Σ 1/(R + iωL + 1/(iωC))        1/Y = R_lead + iωL_lead + 1/Y_device
//
// A *branch* is one R, L and C in series, with the resonance ω_s = 1/√(LC) and the damping ratio ζ = 1/(2Q). The
// *terms* are what the branches have in common: C₀, G₀, tan δ and the leads. The residuals are those of log Y, or of
// log |Y| if the curve has no phase. Values are in SI unless they are said to be scaled. Nothing here is collective.
#pragma once

#include "solver/fit/curve.h"
#include "support/least_squares.h"

enum { MAX_FITTED_BRANCHES = 40 }; // a choice, which lets a fit be a plain struct that is copied freely

// A value is not determined if its standard deviation exceeds this share of it.
static const double DOUBTFUL_SHARE = 0.3;

// An rms below this is the rounding of a file's numbers, in which nothing is sought.
static const double EXACT_ERROR = 1e-5;

// A fit leaves more than noise if its rms exceeds that of the noise by this factor, a margin for the estimate of that.
static const double NOISE_MARGIN = 2;

// The terms are the first parameters of a fit, scaled to be of one size.
typedef enum {
  LOG_CAPACITANCE, // log C₀
  CONDUCTANCE,     // G₀/(ω₀C₀)
  LOSS_TANGENT,    // tan δ
  LEAD_RESISTANCE, // R_lead/Z₀
  LEAD_INDUCTANCE, // ω₀L_lead/Z₀
  COMMON_PARAMETERS
} CircuitTerm;

// Each branch then has log ω_s, log C and log ζ. The logarithms keep it passive.
enum { LOG_OMEGA, LOG_BRANCH_CAPACITANCE, LOG_DAMPING, BRANCH_PARAMETERS };
enum { MAX_FIT_PARAMETERS = COMMON_PARAMETERS + BRANCH_PARAMETERS * MAX_FITTED_BRANCHES };

typedef struct {
  const Curve *curve;
  double omega;                    // ω₀, the geometric mean of the curve's ends, in rad/s
  double impedance;                // Z₀, a typical one at ω₀, in ohm
  int count;                       // of the branches
  bool is_held[COMMON_PARAMETERS]; // at its value, which is 0 unless the leads are given or estimated
  double parameters[MAX_FIT_PARAMETERS];
  double rms;   // of log(fit/measured), which is the relative error; set by polishing
  double noise; // the part of that which does not run on from point to point; set by circuit_fit()
} BranchFit;

typedef struct {
  double resistance, inductance; // in ohm and H
} Leads;

// A fit without branches, in which C₀ and G₀ are free and the other terms are held at 0. It keeps the curve's address.
BranchFit branches_create(const Curve *curve);

// The index of a branch's first parameter. For the count of the branches, it is the count of all parameters.
static inline int branch_offset(int branch) { return COMMON_PARAMETERS + BRANCH_PARAMETERS * branch; }

// Whether its resonance lies outside the curve.
bool branch_is_outside(const BranchFit *fit, int branch);

Leads branches_leads(const BranchFit *fit);
void branches_hold_leads(BranchFit *fit, Leads leads); // sets them, and keeps least squares from changing them

// These take the rate p = iω, or a p beside that for a broadened curve.
double complex branch_admittance(const double *parameters, double complex rate); // of one, from its own parameters
double complex branches_lead_impedance(const BranchFit *fit, double complex rate);
double complex branches_device_admittance(const BranchFit *fit, double complex rate); // without the leads
double complex branches_admittance(const BranchFit *fit, double complex rate);        // with them

// log(Y_fit/Y_measured) at a point: the relative error of the size, and as imaginary part that of the phase, if any.
double complex branches_error(const BranchFit *fit, int point);

// Minimizes the error over all parameters that are not held, and sets the rms, which is infinite if the fit has gone
// astray. `roughly` stops as soon as fits can be compared.
Status branches_polish(BranchFit *fit, bool roughly);

// The covariance of the parameters, a square matrix in the arena. It is 0 for what is held.
Status branches_covariance(Arena *arena, BranchFit *fit, double **covariance);

// The variance of one parameter. That of a logarithm is the square of the value's relative deviation.
static inline double branches_variance(const BranchFit *fit, const double *covariance, int parameter) {
  return covariance[parameter * (branch_offset(fit->count) + 1)];
}

// Whether C₀ is determined, and has not all but vanished beside the branches.
bool branches_determine_capacitance(const BranchFit *fit, const double *covariance);

// The rms that noise alone would leave.
double branches_noise(Arena *scratch, const BranchFit *fit);

// Whether the first fit is the likelier, although it has so many more parameters. These may be negative.
bool branches_are_better(const BranchFit *fit, double more_parameters, const BranchFit *other);
