// Guesses where the curve has a further resonance.
#include "solver/fit/branch_guesses.h"

#include <math.h>
#include <string.h>

static double *branch_of(BranchFit *fit, int k) { return fit->parameters + branch_offset(k); }

bool branches_have_room(const BranchFit *fit) {
  return fit->count < MAX_FITTED_BRANCHES && BRANCH_PARAMETERS * (fit->count + 2) < fit->curve->count;
}

// The phase that goes with an error of the size alone. A passive admittance has the least phase that its size allows,
// so Bode's relation holds: φ(u) = 1/π ∫ ln coth(|u' − u|/2) d log|Y|(u'), with u = log ω.
static void add_least_phase(const Curve *curve, double complex *errors) {
  enum { MOST_PIECES = 1000 };
  const int stride = 1 + curve->count / MOST_PIECES;
  for (int k = 0; k < curve->count; k++) {
    const double here = curve_omega(curve, k);
    double phase = 0;
    for (int j = 0; j + stride < curve->count; j += stride) {
      const double lower = curve_omega(curve, j);
      const double upper = curve_omega(curve, j + stride);
      const double distance =
          fmax(fabs((lower + upper) / 2 - here), (upper - lower) / (2 * M_E)); // the mean of the log
      if (distance > 0) phase += creal(errors[j + stride] - errors[j]) * log(((lower + upper) / 2 + here) / distance);
    }
    errors[k] = creal(errors[k]) + I * phase / M_PI;
  }
}

// The measured admittance without the leads of the fit, and with an estimated phase if it has none.
double complex *branches_estimate_device(Arena *scratch, const BranchFit *fit) {
  const Curve *curve = fit->curve;
  double complex *errors = NEW(scratch, double complex, curve->count);
  double complex *device = NEW(scratch, double complex, curve->count);
  for (int k = 0; k < curve->count && curve->lacks_phase; k++) errors[k] = branches_error(fit, k);
  if (curve->lacks_phase) add_least_phase(curve, errors);
  for (int k = 0; k < curve->count; k++) {
    const double complex rate = I * curve_omega(curve, k);
    const double complex measured =
        curve->lacks_phase ? branches_admittance(fit, rate) * cexp(-errors[k]) : curve->points[k].admittance;
    device[k] = measured / (1 - branches_lead_impedance(fit, rate) * measured);
  }
  return device;
}

static void add_branch(BranchFit *fit, double omega, double capacitance, double ratio) {
  double *added = branch_of(fit, fit->count++);
  added[0] = log(omega), added[1] = log(capacitance), added[2] = log(ratio);
}

// R from the peak of the conductance, Q from its half-power width, and C = 1/(ω_s Q R).
static void add_peak(BranchFit *fit, const double *conductances, int peak) {
  const Curve *curve = fit->curve;
  int ends[2];
  for (int side = 0; side < 2; side++)
    for (ends[side] = peak;
         ends[side] != side * (curve->count - 1) && conductances[ends[side]] > conductances[peak] / 2;)
      ends[side] += 2 * side - 1;
  const double omega = curve_omega(curve, peak),
               ratio = fmax(1e-7, (curve_omega(curve, ends[1]) - curve_omega(curve, ends[0])) / (2.5 * omega));
  add_branch(fit, omega, 2 * ratio * fmax(conductances[peak], 1e-9 * cabs(curve->points[peak].admittance)) / omega,
             ratio);
}

void branches_add_highest_peak(Arena *scratch, BranchFit *fit, const double complex *device, bool relative) {
  const Curve *curve = fit->curve;
  double *excess = NEW(scratch, double, curve->count), *weights = NEW(scratch, double, curve->count), best = -INFINITY;
  int peak = 0;
  for (int k = 0; k < curve->count; k++) {
    excess[k] = creal(device[k] - branches_device_admittance(fit, I * curve_omega(curve, k)));
    weights[k] = relative ? 1 / cabs(device[k]) : 1;
  }
  for (int k = 1; k + 1 < curve->count; k++) {
    const double height =
        (excess[k - 1] + excess[k] + excess[k + 1]) * fmin(weights[k], fmin(weights[k - 1], weights[k + 1]));
    if (height > best) best = height, peak = k;
  }
  for (int k = peak - 1, centre = peak; k <= centre + 1; k++) peak = k >= 0 && excess[k] > excess[peak] ? k : peak;
  add_peak(fit, excess, peak);
}

// From a clear peak the conductance falls on both sides, to half and by more than the noise, before it rises higher.
void branches_add_clear_peaks(Arena *scratch, BranchFit *fit, double noise) {
  const Curve *curve = fit->curve;
  double *conductances = NEW(scratch, double, curve->count);
  const double complex *device = branches_estimate_device(scratch, fit);
  for (int k = 0; k < curve->count; k++) conductances[k] = creal(device[k]);
  for (int k = 0; k < curve->count && branches_have_room(fit); k++) {
    const double height = conductances[k], foot = fmin(height / 2, height - 8 * noise * cabs(device[k]));
    bool clear = foot > 0;
    for (int step = -1; step <= 1 && clear; step += 2) {
      int at = k + step;
      while (at >= 0 && at < curve->count && conductances[at] > foot && conductances[at] < height) at += step;
      clear = at >= 0 && at < curve->count && conductances[at] <= foot;
    }
    if (clear) add_peak(fit, conductances, k);
  }
}

void branches_add_beyond_end(BranchFit *fit, bool upper) {
  const double omega = upper ? 1.1 * curve_omega(fit->curve, fit->curve->count - 1) : curve_omega(fit->curve, 0) / 1.1;
  add_branch(fit, omega, 0.05 * exp(fit->parameters[0]), 0.01);
}

void branches_split(BranchFit *fit, int k) {
  double *own = branch_of(fit, k), *added = branch_of(fit, fit->count++);
  const double shift = exp(own[2]) / 2;
  own[1] -= M_LN2, own[2] -= 0.3;
  memcpy(added, own, BRANCH_PARAMETERS * sizeof *own);
  own[0] -= shift, added[0] += shift;
}
