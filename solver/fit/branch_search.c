// Finds the branches of a curve, one at a time. Each round tries these guesses for one more:
//
//   a resonance just below the curve, and one just above it;
//   the highest peak of the conductance that is not explained yet, and the highest against the admittance there;
//   the branches that fit worst, each split in two.
//
// Least squares polishes all branches of each candidate, and the closest goes on to the next round. A fit is kept if it
// lowers the error by more than noise would, and each of its new branches shows in the curve. If the last one leaves
// more than noise, a second search starts from all clear peaks at once.
#include "solver/fit/branch_search.h"

#include "solver/fit/branch_guesses.h"

#include <math.h>

// A resonance may lie an octave outside the curve, and has a Q = 1/(2ζ) of at least 1.
static const double LARGEST_LOG_DISTANCE = M_LN2;
static const double LARGEST_DAMPING = 0.5;

// A branch shows if it changes the curve by so many times the rms at so many points, as many as it has parameters.
static const double SHOWING_MARGIN = 2;
enum { LEAST_SHOWING_POINTS = 3 };

// The variance of log C at which the capacitance is known to a tenth.
static const double DETERMINED_VARIANCE = 0.01;

// The errors within about so many half widths ζω_s of a branch are laid to it. A choice.
static const double BRANCH_REACH = 3;

// These bound the cost: the splits that a round tries, and the branches by which the search runs ahead of the last fit
// that it has kept.
enum { MOST_SPLITS = 3, MOST_UNPROVEN = 5 };

// A branch fitted to the noise of n points lowers the rms by a share of the order of 1/n. The search ends at a share
// below NOISE_GAIN/(n + SHORT_CURVE); the second number keeps it from ending early on a curve of few points.
static const double NOISE_GAIN = 10;
enum { SHORT_CURVE = 100 };

static int count_outside(const BranchFit *fit) {
  int count = 0;
  for (int b = 0; b < fit->count; b++)
    if (branch_is_outside(fit, b)) count++;
  return count;
}

// What a less likely fit must do to be taken.
static bool takes_a_third_of_error_away(const BranchFit *fit, const BranchFit *before) {
  return fit->rms < before->rms * 2 / 3;
}

// A resonance is narrower than the curve, and lies in it or near it. One more outside must gain much.
static bool is_plausible(const BranchFit *fit, const BranchFit *before) {
  const double lower = log(curve_omega(fit->curve, 0));
  const double upper = log(curve_omega(fit->curve, fit->curve->count - 1));
  for (int b = 0; b < fit->count; b++) {
    const double *own = fit->parameters + branch_offset(b);
    if (own[LOG_OMEGA] < lower - LARGEST_LOG_DISTANCE || own[LOG_OMEGA] > upper + LARGEST_LOG_DISTANCE) return false;
    if (exp(own[LOG_DAMPING]) > fmin(LARGEST_DAMPING, upper - lower)) return false;
  }
  return count_outside(fit) <= count_outside(before) || takes_a_third_of_error_away(fit, before);
}

// The points at which a branch stands out of the misfit. With the share s = 1 − Z_lead Y of the voltage on the device,
// it changes the admittance at the terminals by s² Y_branch.
static int count_showing_points(const BranchFit *fit, int branch) {
  const Curve *curve = fit->curve;
  const double *own = fit->parameters + branch_offset(branch);
  int count = 0;
  for (int k = 0; k < curve->count; k++) {
    const double complex rate = I * curve_omega(curve, k);
    const double complex measured = curve->points[k].admittance;
    const double share = cabs(1 - branches_lead_impedance(fit, rate) * measured);
    if (share * share * cabs(branch_admittance(own, rate)) > SHOWING_MARGIN * fit->rms * cabs(measured)) count++;
  }
  return count;
}

// Whether the curve holds a branch, and shows all that it holds from `first` on. Beside others, a branch must have its
// capacitance determined: a peak that is not quite of our shape is not several.
static bool all_branches_show(Arena *scratch, BranchFit *fit, int first) {
  double *covariance = NULL;
  if (branches_covariance(scratch, fit, &covariance)) return false;
  for (int b = first; b < fit->count; b++) {
    if (branch_is_outside(fit, b)) continue;
    const double variance = branches_variance(fit, covariance, branch_offset(b) + LOG_BRANCH_CAPACITANCE);
    const bool is_determined = variance < DETERMINED_VARIANCE;
    if (count_showing_points(fit, b) < LEAST_SHOWING_POINTS || (fit->count > 1 && !is_determined)) return false;
  }
  return count_outside(fit) < fit->count;
}

// Adds up the squared errors around each branch, with a Lorentzian weight.
static void sum_local_misfits(const BranchFit *fit, double *misfits) {
  for (int k = 0; k < fit->curve->count; k++) {
    const double omega = curve_omega(fit->curve, k);
    const double error = cabs(branches_error(fit, k));
    for (int b = 0; b < fit->count; b++) {
      const double *own = fit->parameters + branch_offset(b);
      const double distance = (log(omega) - own[LOG_OMEGA]) / (BRANCH_REACH * exp(own[LOG_DAMPING]));
      misfits[b] += error * error / (1 + pow(distance, 2));
    }
  }
}

// One round of the search.
typedef struct {
  const BranchFit *fit; // that it starts from
  bool is_forced;       // the caller has set the count, so a branch is taken even if it is not plausible
  BranchFit *best;      // of the candidates so far; its rms is infinite while there is none
} Round;

static Status try_candidate(const Round *round, BranchFit *candidate) {
  TRY(branches_polish(candidate, true));
  if (candidate->rms < round->best->rms && (round->is_forced || is_plausible(candidate, round->fit)))
    *round->best = *candidate;
  return 0;
}

static Status try_beyond_end(const Round *round, bool upper) {
  BranchFit candidate = *round->fit;
  branches_add_beyond_end(&candidate, upper);
  return try_candidate(round, &candidate);
}

static Status try_highest_peak(Arena *scratch, const Round *round, const double complex *device, bool relative) {
  BranchFit candidate = *round->fit;
  branches_add_highest_peak(scratch, &candidate, device, relative);
  return try_candidate(round, &candidate);
}

static Status try_splits(const Round *round) {
  const BranchFit *fit = round->fit;
  double misfits[MAX_FITTED_BRANCHES] = {0};
  sum_local_misfits(fit, misfits);
  for (int trial = 0; trial < fit->count && trial < MOST_SPLITS; trial++) {
    int worst = 0;
    for (int b = 1; b < fit->count; b++)
      if (misfits[b] > misfits[worst]) worst = b;
    misfits[worst] = -1; // so that the next trial takes another
    BranchFit candidate = *fit;
    branches_split(&candidate, worst);
    TRY(try_candidate(round, &candidate));
  }
  return 0;
}

// The closest fit with one more branch. Its rms is infinite if there is none.
static Status try_one_more(Arena *scratch, const BranchFit *fit, bool is_forced, BranchFit *best) {
  const Round round = {fit, is_forced, best};
  const double complex *device = branches_estimate_device(scratch, fit);
  *best = *fit;
  best->rms = INFINITY;
  if (!is_forced && fit->count) {
    TRY(try_beyond_end(&round, false));
    TRY(try_beyond_end(&round, true));
  }
  TRY(try_highest_peak(scratch, &round, device, false));
  TRY(try_highest_peak(scratch, &round, device, true));
  return try_splits(&round);
}

static bool gains_no_more_than_noise(const BranchFit *next, const BranchFit *before) {
  return next->rms > before->rms * (1 - NOISE_GAIN / (before->curve->count + SHORT_CURVE));
}

// Whether the branches that a fit has more than `kept` pay for their parameters, each with the geometric mean of their
// gains.
static bool added_branches_pay(const BranchFit *fit, const BranchFit *kept) {
  BranchFit one_fewer = *kept;
  one_fewer.rms = fit->rms * pow(kept->rms / fit->rms, 1.0 / (fit->count - kept->count));
  return branches_are_better(fit, BRANCH_PARAMETERS, &one_fewer);
}

// Missing resonances hide those that are found, so the search goes on while it gains anything, and keeps the last fit
// that stands the tests.
Status branches_grow(Arena *scratch, int count, BranchFit *fit) {
  const bool is_forced = count > 0;
  const int given = fit->count;
  TRY(branches_polish(fit, true));
  BranchFit latest = *fit;
  while (branches_have_room(&latest) && latest.count < fit->count + MOST_UNPROVEN) {
    const bool wants_more = is_forced ? latest.count < count : fit->rms > EXACT_ERROR;
    if (!wants_more) break;
    BranchFit next;
    TRY(try_one_more(scratch, &latest, is_forced, &next));
    if (isinf(next.rms)) break;
    if (!is_forced && latest.count && gains_no_more_than_noise(&next, &latest)) break;
    latest = next;
    if (is_forced || (added_branches_pay(&latest, fit) && all_branches_show(scratch, &latest, given))) *fit = latest;
  }
  return 0;
}

Status branches_search(Arena *scratch, int count, BranchFit *fit) {
  BranchFit from_peaks = *fit;
  from_peaks.count = 0;
  TRY(branches_grow(scratch, count, fit));
  const double noise = branches_noise(scratch, fit);
  if (!count && fit->rms > NOISE_MARGIN * noise) branches_add_clear_peaks(scratch, &from_peaks, noise);
  if (from_peaks.count <= fit->count - count_outside(fit)) return 0;
  TRY(branches_grow(scratch, 0, &from_peaks));
  if (takes_a_third_of_error_away(&from_peaks, fit)) *fit = from_peaks;
  return 0;
}

// A branch outside the curve would go on trading its capacitance with C₀, far beyond what the curve can tell. Where
// that happens the fit stays a rough one, which must be polished again if it `has_changed`.
static Status polish_to_the_end(BranchFit *fit, bool has_changed) {
  BranchFit polished = *fit;
  TRY(branches_polish(&polished, false));
  if (count_outside(fit) && !is_plausible(&polished, fit)) return has_changed ? branches_polish(fit, true) : 0;
  *fit = polished;
  return 0;
}

// Returns whether a term was negative.
static bool hold_first_negative_term(BranchFit *fit) {
  for (CircuitTerm term = CONDUCTANCE; term < COMMON_PARAMETERS; term++) {
    if (fit->parameters[term] < 0) {
      fit->parameters[term] = 0;
      fit->is_held[term] = true;
      return true;
    }
  }
  return false;
}

Status branches_finish(BranchFit *fit) {
  TRY(polish_to_the_end(fit, false));
  while (hold_first_negative_term(fit)) TRY(polish_to_the_end(fit, true));
  return 0;
}
