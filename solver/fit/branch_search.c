// Branches are added one at a time. Each round tries the largest peak of the conductance that is not explained yet, the
// largest against the admittance there, a resonance beyond either end, and each branch split in two; least squares then
// polishes all of them. If that leaves more than noise, a second search starts from all clear peaks at once.
#include "solver/fit/branch_search.h"

#include <math.h>
#include <string.h>

static double *branch_of(BranchFit *fit, int k) { return fit->parameters + branch_offset(k); }

static bool has_room(const BranchFit *fit) {
  return fit->count < MAX_FITTED_BRANCHES && BRANCH_PARAMETERS * (fit->count + 2) < fit->curve->count;
}

static int count_outside(const BranchFit *fit) {
  int count = 0;
  for (int b = 0; b < fit->count; b++) count += branch_is_outside(fit, b);
  return count;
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
static double complex *estimate_device(Arena *scratch, const BranchFit *fit) {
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

static void add_highest_peak(Arena *scratch, BranchFit *fit, const double complex *device, bool relative) {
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
static void add_clear_peaks(Arena *scratch, BranchFit *fit, double noise) {
  const Curve *curve = fit->curve;
  double *conductances = NEW(scratch, double, curve->count);
  const double complex *device = estimate_device(scratch, fit);
  for (int k = 0; k < curve->count; k++) conductances[k] = creal(device[k]);
  for (int k = 0; k < curve->count && has_room(fit); k++) {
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

static void add_beyond_end(BranchFit *fit, bool upper) {
  const double omega = upper ? 1.1 * curve_omega(fit->curve, fit->curve->count - 1) : curve_omega(fit->curve, 0) / 1.1;
  add_branch(fit, omega, 0.05 * exp(fit->parameters[0]), 0.01);
}

static void split(BranchFit *fit, int k) {
  double *own = branch_of(fit, k), *added = branch_of(fit, fit->count++);
  const double shift = exp(own[2]) / 2;
  own[1] -= M_LN2, own[2] -= 0.3;
  memcpy(added, own, BRANCH_PARAMETERS * sizeof *own);
  own[0] -= shift, added[0] += shift;
}

// A resonance is narrower than the curve. It may lie up to an octave outside, if it takes a third of the error away.
static bool is_plausible(BranchFit *fit, const BranchFit *before) {
  const double lower = log(curve_omega(fit->curve, 0)), upper = log(curve_omega(fit->curve, fit->curve->count - 1));
  for (int b = 0; b < fit->count; b++)
    if (branch_of(fit, b)[0] < lower - M_LN2 || branch_of(fit, b)[0] > upper + M_LN2 ||
        exp(branch_of(fit, b)[2]) > fmin(0.5, upper - lower))
      return false;
  return count_outside(fit) <= count_outside(before) || fit->rms < before->rms * 2 / 3;
}

// Each stands out of the misfit over several points. Beside others, its capacitance must be known to a tenth: a peak
// that is not quite of our shape is not several.
static bool all_show(Arena *scratch, BranchFit *fit, int first) {
  const Curve *curve = fit->curve;
  double *covariance = NULL;
  if (branches_covariance(scratch, fit, &covariance)) return false;
  for (int b = first; b < fit->count; b++) {
    const double *own = branch_of(fit, b);
    int above = 0;
    if (branch_is_outside(fit, b)) continue;
    for (int k = 0; k < curve->count; k++) {
      const double complex rate = I * curve_omega(curve, k);
      const double complex measured = curve->points[k].admittance;
      const double share = cabs(1 - branches_lead_impedance(fit, rate) * measured); // of the voltage, on the device
      above += share * share * cabs(branch_admittance(own, rate)) > 2 * fit->rms * cabs(measured);
    }
    if (above < 3 ||
        (fit->count > 1 && !(covariance[(own + 1 - fit->parameters) * (branch_offset(fit->count) + 1)] < 0.01)))
      return false;
  }
  return count_outside(fit) < fit->count;
}

static Status try_more(Arena *scratch, const BranchFit *fit, bool must, BranchFit *best) {
  enum { MOST_SPLITS = 3 };
  double misfit[MAX_FITTED_BRANCHES] = {0}; // where each branch prevails
  for (int k = 0; k < fit->curve->count; k++) {
    const double omega = curve_omega(fit->curve, k);
    const double error = cabs(branches_error(fit, k));
    for (int b = 0; b < fit->count; b++) {
      const double *own = fit->parameters + branch_offset(b);
      misfit[b] += error * error / (1 + pow((log(omega) - own[0]) / (3 * exp(own[2])), 2));
    }
  }
  const double complex *device = estimate_device(scratch, fit);
  *best = *fit;
  best->rms = INFINITY;
  for (int trial = must || !fit->count ? -2 : -4; trial < fit->count && trial < MOST_SPLITS; trial++) {
    BranchFit candidate = *fit;
    int worst = 0;
    for (int b = 1; b < fit->count; b++) worst = misfit[b] > misfit[worst] ? b : worst;
    if (trial < -2) add_beyond_end(&candidate, trial == -3);
    if (trial == -2 || trial == -1) add_highest_peak(scratch, &candidate, device, trial == -1);
    if (trial >= 0) split(&candidate, worst), misfit[worst] = -1;
    TRY(branches_polish(&candidate, true));
    if (candidate.rms < best->rms && (must || is_plausible(&candidate, fit))) *best = candidate;
  }
  return 0;
}

// Missing resonances hide those that are found, so the search goes on while it gains anything, and keeps the last fit
// that stands the tests.
Status branches_grow(Arena *scratch, int count, BranchFit *fit) {
  enum { MOST_UNPROVEN = 5 };
  const int given = fit->count;
  TRY(branches_polish(fit, true));
  BranchFit latest = *fit, next;
  while (has_room(&latest) && latest.count < fit->count + MOST_UNPROVEN &&
         (count ? latest.count < count : fit->rms > EXACT_ERROR)) {
    TRY(try_more(scratch, &latest, count > 0, &next));
    if (isinf(next.rms) || (!count && latest.count && next.rms > latest.rms * (1 - 10.0 / (fit->curve->count + 100))))
      break;
    latest = next;
    BranchFit per_branch = *fit;
    per_branch.rms = latest.rms * pow(fit->rms / latest.rms, 1.0 / (latest.count - fit->count));
    if (count || (branches_are_better(&latest, BRANCH_PARAMETERS, &per_branch) && all_show(scratch, &latest, given)))
      *fit = latest;
  }
  return 0;
}

// A branch outside the curve would go on trading its capacitance with C₀, far beyond what the curve can tell.
static Status polish_to_the_end(BranchFit *fit, bool has_changed) {
  BranchFit polished = *fit;
  TRY(branches_polish(&polished, false));
  if (count_outside(fit) && !is_plausible(&polished, fit)) return has_changed ? branches_polish(fit, true) : 0;
  *fit = polished;
  return 0;
}

Status branches_finish(BranchFit *fit) {
  for (bool has_changed = false;; has_changed = true) {
    TRY(polish_to_the_end(fit, has_changed));
    CircuitTerm negative = CONDUCTANCE;
    while (negative < COMMON_PARAMETERS && !(fit->parameters[negative] < 0)) negative++;
    if (negative == COMMON_PARAMETERS) return 0;
    fit->parameters[negative] = 0;
    fit->is_held[negative] = true;
  }
}

Status branches_search(Arena *scratch, int count, BranchFit *fit) {
  BranchFit seeded = *fit;
  seeded.count = 0;
  TRY(branches_grow(scratch, count, fit));
  const double noise = branches_noise(scratch, fit);
  if (!count && fit->rms > 2 * noise) add_clear_peaks(scratch, &seeded, noise);
  if (seeded.count <= fit->count - count_outside(fit)) return 0;
  TRY(branches_grow(scratch, 0, &seeded));
  if (seeded.rms < fit->rms * 2 / 3) *fit = seeded;
  return 0;
}
