// Guesses where the curve has a further resonance, and how strong and wide that is.
//
// The conductance Re Y of a branch is a peak at ω_s, of height 1/R and of width 2ζω_s at half that height. C₀ adds
// nothing to it. So each peak of the conductance gives all three values of a branch, with C = 2ζ/(ω_s R).
//
// The numbers below only have to bring least squares near enough. They are choices.
#include "solver/fit/branch_guesses.h"

#include <math.h>
#include <string.h>

// Bode's integral is taken at every point, so it is summed over about this many pieces at most.
enum { MOST_PHASE_PIECES = 1000 };

// A peak's width is taken between the first points below half its height. Those lie more than 2ζω_s apart.
static const double WIDTH_PER_DAMPING = 2.5;

// These keep the logarithms finite where a peak has no width or no height. The second is a share of |Y|.
static const double LEAST_DAMPING = 1e-7;
static const double LEAST_CONDUCTANCE = 1e-9;

// A clear peak rises by so many times the noise, which noise itself does not do even once in a long curve.
static const double CLEAR_PEAK_NOISES = 8;

// A branch beyond an end of the curve starts at this ratio of frequencies from it, with this C/C₀ and this ζ.
static const double OUTSIDE_RATIO = 1.1;
static const double OUTSIDE_STRENGTH = 0.05;
static const double OUTSIDE_DAMPING = 0.01;

// The halves of a split branch have a log ζ lower by this, since they stand side by side under the same peak.
static const double SPLIT_NARROWING = 0.3;

bool branches_have_room(const BranchFit *fit) {
  return fit->count < MAX_FITTED_BRANCHES && BRANCH_PARAMETERS * (fit->count + 2) < fit->curve->count;
}

// Adds the phase that goes with an error of the size alone. A passive admittance has the least phase that its size
// allows, so Bode's relation holds:
//
//   φ(ω) = 1/π ∫ log((ω' + ω)/|ω' − ω|) d log|Y|(ω')
static void add_least_phase(const Curve *curve, double complex *errors) {
  const int stride = 1 + curve->count / MOST_PHASE_PIECES;
  for (int k = 0; k < curve->count; k++) {
    const double here = curve_omega(curve, k);
    double phase = 0;
    for (int j = 0; j + stride < curve->count; j += stride) {
      const double lower = curve_omega(curve, j);
      const double upper = curve_omega(curve, j + stride);
      // Over a piece of length h around ω, the mean of log|ω' − ω| is log(h/2e).
      const double distance = fmax(fabs((lower + upper) / 2 - here), (upper - lower) / (2 * M_E));
      if (distance > 0) phase += creal(errors[j + stride] - errors[j]) * log(((lower + upper) / 2 + here) / distance);
    }
    errors[k] = creal(errors[k]) + I * phase / M_PI;
  }
}

double complex *branches_estimate_device(Arena *scratch, const BranchFit *fit) {
  const Curve *curve = fit->curve;
  double complex *errors = NEW(scratch, double complex, curve->count);
  double complex *device = NEW(scratch, double complex, curve->count);
  if (curve->lacks_phase) {
    for (int k = 0; k < curve->count; k++) errors[k] = branches_error(fit, k);
    add_least_phase(curve, errors);
  }
  for (int k = 0; k < curve->count; k++) {
    const double complex rate = I * curve_omega(curve, k);
    const double complex measured =
        curve->lacks_phase ? branches_admittance(fit, rate) * cexp(-errors[k]) : curve->points[k].admittance;
    device[k] = measured / (1 - branches_lead_impedance(fit, rate) * measured);
  }
  return device;
}

// Returns the parameters of the new branch.
static double *append_branch(BranchFit *fit) {
  double *added = fit->parameters + branch_offset(fit->count);
  fit->count++;
  return added;
}

static void add_branch(BranchFit *fit, double omega, double capacitance, double damping) {
  double *added = append_branch(fit);
  added[LOG_OMEGA] = log(omega);
  added[LOG_BRANCH_CAPACITANCE] = log(capacitance);
  added[LOG_DAMPING] = log(damping);
}

static void add_peak(BranchFit *fit, const double *conductances, int peak) {
  const Curve *curve = fit->curve;
  const double half = conductances[peak] / 2;
  int lower = peak;
  int upper = peak;
  while (lower > 0 && conductances[lower] > half) lower--;
  while (upper < curve->count - 1 && conductances[upper] > half) upper++;
  const double omega = curve_omega(curve, peak);
  const double damping =
      fmax(LEAST_DAMPING, (curve_omega(curve, upper) - curve_omega(curve, lower)) / (WIDTH_PER_DAMPING * omega));
  const double height = fmax(conductances[peak], LEAST_CONDUCTANCE * cabs(curve->points[peak].admittance));
  add_branch(fit, omega, 2 * damping * height / omega, damping);
}

// Three neighbours are summed, so that noise makes a peak less easily. The highest of them is then its top.
static int find_highest_peak(int count, const double *excess, const double *weights) {
  double highest = -INFINITY;
  int centre = 0;
  for (int k = 1; k + 1 < count; k++) {
    const double height =
        (excess[k - 1] + excess[k] + excess[k + 1]) * fmin(weights[k], fmin(weights[k - 1], weights[k + 1]));
    if (height > highest) {
      highest = height;
      centre = k;
    }
  }
  int peak = centre;
  if (centre > 0 && excess[centre - 1] > excess[peak]) peak = centre - 1;
  if (excess[centre + 1] > excess[peak]) peak = centre + 1;
  return peak;
}

void branches_add_highest_peak(Arena *scratch, BranchFit *fit, const double complex *device, bool relative) {
  const Curve *curve = fit->curve;
  double *excess = NEW(scratch, double, curve->count);
  double *weights = NEW(scratch, double, curve->count);
  for (int k = 0; k < curve->count; k++) {
    excess[k] = creal(device[k] - branches_device_admittance(fit, I * curve_omega(curve, k)));
    weights[k] = relative ? 1 / cabs(device[k]) : 1;
  }
  add_peak(fit, excess, find_highest_peak(curve->count, excess, weights));
}

// Whether, in the direction `step`, the conductance falls to `foot` before it rises as high as at the peak or ends.
static bool falls_to(const Curve *curve, const double *conductances, int peak, int step, double foot) {
  int at = peak + step;
  while (at >= 0 && at < curve->count && conductances[at] > foot && conductances[at] < conductances[peak]) at += step;
  return at >= 0 && at < curve->count && conductances[at] <= foot;
}

// From a clear peak the conductance falls on both sides, to half and by more than the noise.
void branches_add_clear_peaks(Arena *scratch, BranchFit *fit, double noise) {
  const Curve *curve = fit->curve;
  double *conductances = NEW(scratch, double, curve->count);
  const double complex *device = branches_estimate_device(scratch, fit);
  for (int k = 0; k < curve->count; k++) conductances[k] = creal(device[k]);
  for (int k = 0; k < curve->count && branches_have_room(fit); k++) {
    const double height = conductances[k];
    const double foot = fmin(height / 2, height - CLEAR_PEAK_NOISES * noise * cabs(device[k]));
    if (foot > 0 && falls_to(curve, conductances, k, -1, foot) && falls_to(curve, conductances, k, 1, foot))
      add_peak(fit, conductances, k);
  }
}

void branches_add_beyond_end(BranchFit *fit, bool upper) {
  const Curve *curve = fit->curve;
  const double omega =
      upper ? OUTSIDE_RATIO * curve_omega(curve, curve->count - 1) : curve_omega(curve, 0) / OUTSIDE_RATIO;
  add_branch(fit, omega, OUTSIDE_STRENGTH * exp(fit->parameters[LOG_CAPACITANCE]), OUTSIDE_DAMPING);
}

// The two lie ζω_s apart, which is half the width of the peak.
void branches_split(BranchFit *fit, int branch) {
  double *own = fit->parameters + branch_offset(branch);
  double *added = append_branch(fit);
  const double shift = exp(own[LOG_DAMPING]) / 2;
  own[LOG_BRANCH_CAPACITANCE] -= M_LN2;
  own[LOG_DAMPING] -= SPLIT_NARROWING;
  memcpy(added, own, BRANCH_PARAMETERS * sizeof *own);
  own[LOG_OMEGA] -= shift;
  added[LOG_OMEGA] += shift;
}
