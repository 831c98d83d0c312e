// Branches are added one at a time. Each round tries the largest peak of the conductance that is not explained yet, the
// largest against the admittance there, a resonance beyond either end, and each branch split in two; least squares then
// polishes all of them. If that leaves more than noise, a second search starts from all clear peaks at once.
#include "solver/fit/branches.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static double *branch_of(BranchFit *fit, int k) { return fit->parameters + COMMON_PARAMETERS + BRANCH_PARAMETERS * k; }

static bool has_room(const BranchFit *fit) {
  return fit->count < MAX_FITTED_BRANCHES && BRANCH_PARAMETERS * (fit->count + 2) < fit->curve->count;
}

static int count_outside(const BranchFit *fit) {
  int count = 0;
  for (int b = 0; b < fit->count; b++) count += branch_is_outside(fit, b);
  return count;
}

static Status polish(BranchFit *fit, bool roughly) {
  Squares problem = branches_problem(fit);
  double sum = 0;
  if (roughly) problem.tolerance = 1e-4, problem.most_evaluations = 40;
  TRY(squares_minimize(&problem, fit->parameters, &sum));
  fit->rms = isfinite(sum) ? sqrt(sum / fit->curve->count) : INFINITY;
  return 0;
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

static void add_highest_peak(Arena *scratch, BranchFit *fit, bool relative) {
  const Curve *curve = fit->curve;
  double *excess = NEW(scratch, double, curve->count), *weights = NEW(scratch, double, curve->count), best = -INFINITY;
  int peak = 0;
  for (int k = 0; k < curve->count; k++) {
    excess[k] = creal(curve->points[k].admittance - branches_admittance(fit, I * curve_omega(curve, k)));
    weights[k] = relative ? 1 / cabs(curve->points[k].admittance) : 1;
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
  for (int k = 0; k < curve->count; k++) conductances[k] = creal(curve->points[k].admittance);
  for (int k = 0; k < curve->count && has_room(fit); k++) {
    const double height = conductances[k],
                 foot = fmin(height / 2, height - 8 * noise * cabs(curve->points[k].admittance));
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
  const Squares problem = branches_problem(fit);
  double *covariance = NEW(scratch, double, problem.parameter_count *problem.parameter_count);
  if (squares_covariance(&problem, fit->parameters, covariance)) return false;
  for (int b = first; b < fit->count; b++) {
    const double *own = branch_of(fit, b);
    int above = 0;
    if (branch_is_outside(fit, b)) continue;
    for (int k = 0; k < curve->count; k++)
      above +=
          cabs(branch_admittance(own, I * curve_omega(curve, k))) > 2 * fit->rms * cabs(curve->points[k].admittance);
    if (above < 3 ||
        (fit->count > 1 && !(covariance[(own + 1 - fit->parameters) * (problem.parameter_count + 1)] < 0.01)))
      return false;
  }
  return count_outside(fit) < fit->count;
}

// By the Bayesian information criterion, with residuals that run on from one point to the next counted as fewer.
static bool is_better(Arena *scratch, BranchFit *more, const BranchFit *fewer) {
  const int count = 2 * more->curve->count;
  double *residuals = NEW(scratch, double, count), sums[2] = {1e-300};
  (void)branches_problem(more).evaluate(more, more->parameters, residuals, NULL);
  for (int k = 1; k < count; k++) sums[0] += residuals[k] * residuals[k], sums[1] += residuals[k] * residuals[k - 1];
  const double correlation = fmax(0, sums[1] / sums[0]),
               independent = fmax(30, count * (1 - correlation) / (1 + correlation));
  return 2 * independent * log(fewer->rms / more->rms) > 1.5 * BRANCH_PARAMETERS * log(independent);
}

static Status try_more(Arena *scratch, const BranchFit *fit, bool must, BranchFit *best) {
  enum { MOST_SPLITS = 3 };
  double misfit[MAX_FITTED_BRANCHES] = {0}; // where each branch prevails
  for (int k = 0; k < fit->curve->count; k++) {
    const double omega = curve_omega(fit->curve, k),
                 error = cabs(clog(branches_admittance(fit, I * omega) / fit->curve->points[k].admittance));
    for (int b = 0; b < fit->count; b++) {
      const double *own = fit->parameters + COMMON_PARAMETERS + BRANCH_PARAMETERS * b;
      misfit[b] += error * error / (1 + pow((log(omega) - own[0]) / (3 * exp(own[2])), 2));
    }
  }
  *best = *fit, best->rms = INFINITY;
  for (int trial = must || !fit->count ? -2 : -4; trial < fit->count && trial < MOST_SPLITS; trial++) {
    BranchFit candidate = *fit;
    int worst = 0;
    for (int b = 1; b < fit->count; b++) worst = misfit[b] > misfit[worst] ? b : worst;
    if (trial < -2) add_beyond_end(&candidate, trial == -3);
    if (trial == -2 || trial == -1) add_highest_peak(scratch, &candidate, trial == -1);
    if (trial >= 0) split(&candidate, worst), misfit[worst] = -1;
    TRY(polish(&candidate, true));
    if (candidate.rms < best->rms && (must || is_plausible(&candidate, fit))) *best = candidate;
  }
  return 0;
}

static int lower_first(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(double *values, int count) {
  qsort(values, (size_t)count, sizeof *values, lower_first);
  return values[count / 2];
}

// The rms error that noise alone would leave. The median size of a complex second difference is √(6 ln 2) times that.
static double find_noise(Arena *scratch, const BranchFit *fit) {
  const Curve *curve = fit->curve;
  double *bends = NEW(scratch, double, curve->count);
  double complex ratios[3] = {1, 1, 1};
  for (int k = 0; k < curve->count; k++) {
    ratios[0] = ratios[1], ratios[1] = ratios[2];
    ratios[2] = branches_admittance(fit, I * curve_omega(curve, k)) / curve->points[k].admittance;
    bends[k] = cabs(clog(ratios[0] * ratios[2] / (ratios[1] * ratios[1])));
  }
  return median(bends + 2, curve->count - 2) / sqrt(6 * M_LN2);
}

// Missing resonances hide those that are found, so the search goes on while it gains anything, and keeps the last fit
// that stands the tests.
static Status grow(Arena *scratch, int count, BranchFit *fit) {
  enum { MOST_UNPROVEN = 5 };
  const int given = fit->count;
  TRY(polish(fit, true));
  BranchFit latest = *fit, next;
  while (has_room(&latest) && latest.count < fit->count + MOST_UNPROVEN &&
         (count ? latest.count < count : fit->rms > 1e-7)) {
    TRY(try_more(scratch, &latest, count > 0, &next));
    if (isinf(next.rms) || (!count && latest.count && next.rms > latest.rms * (1 - 10.0 / (fit->curve->count + 100))))
      break;
    latest = next;
    BranchFit per_branch = *fit;
    per_branch.rms = latest.rms * pow(fit->rms / latest.rms, 1.0 / (latest.count - fit->count));
    if (count || (is_better(scratch, &latest, &per_branch) && all_show(scratch, &latest, given))) *fit = latest;
  }
  return 0;
}

// A branch outside the curve would go on trading its capacitance with C₀, far beyond what the curve can tell.
static Status finish(BranchFit *fit) {
  BranchFit polished = *fit;
  TRY(polish(&polished, false));
  if (!count_outside(fit) || is_plausible(&polished, fit)) return *fit = polished, 0;
  return fit->is_lossless ? polish(fit, true) : 0;
}

static Status search(Arena *scratch, const Curve *curve, int count, BranchFit *fit) {
  double *sizes = NEW(scratch, double, curve->count);
  *fit = (BranchFit){curve, sqrt(curve_omega(curve, 0) * curve_omega(curve, curve->count - 1))};
  for (int k = 0; k < curve->count; k++) sizes[k] = log(cabs(curve->points[k].admittance) / curve_omega(curve, k));
  fit->parameters[0] = median(sizes, curve->count);
  BranchFit seeded = *fit;
  TRY(grow(scratch, count, fit));
  const double noise = find_noise(scratch, fit);
  if (!count && fit->rms > 2 * noise) add_clear_peaks(scratch, &seeded, noise);
  if (seeded.count > fit->count - count_outside(fit)) {
    TRY(grow(scratch, 0, &seeded));
    if (seeded.rms < fit->rms * 2 / 3) *fit = seeded;
  }
  REQUIRE(fit->count >= count, BAD_INPUT, "%d points cannot show %d resonances", curve->count, count);
  TRY(finish(fit));
  if (fit->parameters[1] < 0) {
    fit->is_lossless = true, fit->parameters[1] = 0;
    TRY(finish(fit));
  }
  fit->noise = find_noise(scratch, fit);
  qsort(branch_of(fit, 0), (size_t)fit->count, BRANCH_PARAMETERS * sizeof(double), lower_first);
  return 0;
}

Status branches_fit(const Curve *curve, int count, BranchFit *fit) { WITH_SCRATCH(search(scratch, curve, count, fit)); }
