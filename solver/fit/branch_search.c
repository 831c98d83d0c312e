// Branches are added one at a time. Each round tries the largest peak of the conductance that is not explained yet, the
// largest against the admittance there, a resonance beyond either end, and each branch split in two; least squares then
// polishes all of them. If that leaves more than noise, a second search starts from all clear peaks at once.
#include "solver/fit/branch_search.h"

#include "solver/fit/branch_guesses.h"

#include <math.h>

static double *branch_of(BranchFit *fit, int k) { return fit->parameters + branch_offset(k); }

static int count_outside(const BranchFit *fit) {
  int count = 0;
  for (int b = 0; b < fit->count; b++) count += branch_is_outside(fit, b);
  return count;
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
  const double complex *device = branches_estimate_device(scratch, fit);
  *best = *fit;
  best->rms = INFINITY;
  for (int trial = must || !fit->count ? -2 : -4; trial < fit->count && trial < MOST_SPLITS; trial++) {
    BranchFit candidate = *fit;
    int worst = 0;
    for (int b = 1; b < fit->count; b++) worst = misfit[b] > misfit[worst] ? b : worst;
    if (trial < -2) branches_add_beyond_end(&candidate, trial == -3);
    if (trial == -2 || trial == -1) branches_add_highest_peak(scratch, &candidate, device, trial == -1);
    if (trial >= 0) branches_split(&candidate, worst), misfit[worst] = -1;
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
  while (branches_have_room(&latest) && latest.count < fit->count + MOST_UNPROVEN &&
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
  if (!count && fit->rms > 2 * noise) branches_add_clear_peaks(scratch, &seeded, noise);
  if (seeded.count <= fit->count - count_outside(fit)) return 0;
  TRY(branches_grow(scratch, 0, &seeded));
  if (seeded.rms < fit->rms * 2 / 3) *fit = seeded;
  return 0;
}
