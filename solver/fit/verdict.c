// Judges a finished fit: its misfit against the noise of the curve, and each value against its own standard deviation
// and against what a piezoelectric can have. The limits are choices, and docs/fit.md lists them for users.
#include "solver/fit/verdict.h"

#include "solver/fit/term_search.h"
#include "solver/small_signal/analysis/task.h"

#include <math.h>

// Limits of the rms of the relative error.
static const double POOR_ERROR = 0.2;        // whatever the noise
static const double VISIBLE_ERROR = 0.01;    // a misfit that shows in a plot
static const double NEGLIGIBLE_ERROR = 1e-3; // no instrument is calibrated better

// A part of the curve is missed if it is off by so many times both the visible error and the noise.
static const double MISSED_PART_MARGIN = 10;

// In F. The largest stack actuators have a tenth of it.
static const double LARGEST_CAPACITANCE = 1e-3;

// The range of a credible branch's C/C₀ = k_eff²/(1 − k_eff²), which is that of k_eff from 3e-5 to 0.95.
static const double WEAKEST_BRANCH = 1e-9;
static const double STRONGEST_BRANCH = 10;

// The ζ of Q = 2.
static const double LARGEST_DAMPING = 0.25;

// The largest error that three neighbours share, which a single stray point does not cause.
static double find_worst_stretch(const BranchFit *fit, int *place) {
  double worst = 0;
  for (int k = 1; k + 1 < fit->curve->count; k++) {
    const double error =
        fmin(cabs(branches_error(fit, k)), fmin(cabs(branches_error(fit, k - 1)), cabs(branches_error(fit, k + 1))));
    if (error <= worst) continue;
    worst = error;
    *place = k;
  }
  return worst;
}

// Returns whether the circuit describes the curve.
static bool judge_misfit(const BranchFit *fit, Notes *notes) {
  int place = 0;
  const double worst = find_worst_stretch(fit, &place);
  const bool exceeds_noise = fit->rms > NOISE_MARGIN * fit->noise;
  const bool misses_a_part = worst > fmax(MISSED_PART_MARGIN * VISIBLE_ERROR, MISSED_PART_MARGIN * fit->noise);
  const bool describes = fit->rms <= POOR_ERROR && !(exceeds_noise && fit->rms > VISIBLE_ERROR) && !misses_a_part;
  if (!describes)
    notes_warn(notes,
               "%sthe circuit does not describe the curve. It is off by %.2g %% in the mean and by %.0f %% "
               "near %s, while the noise is %.2g %%, so the values may be off by more than their deviations. Look at "
               "the report, and check --columns, --phase, --band and --modes.",
               fit->rms > POOR_ERROR ? "the fit is poor: " : "", 100 * fit->rms, 100 * worst,
               with_prefix(notes->lines.arena, fit->curve->points[place].frequency, "Hz"), 100 * fit->noise);
  else if (exceeds_noise && fit->rms > NEGLIGIBLE_ERROR)
    buffer_format(&notes->lines,
                  "Note: the noise is only %.2g %%, so the curve holds something that the circuit lacks, such as weak "
                  "resonances or another kind of loss. The values may be off by more than their deviations.\n",
                  100 * fit->noise);
  return describes;
}

static void judge_branch(const BranchFit *fit, int branch, const double *covariance, Notes *notes) {
  const int offset = branch_offset(branch);
  const double *own = fit->parameters + offset;
  const double variance = branches_variance(fit, covariance, offset + LOG_BRANCH_CAPACITANCE);
  const bool is_determined = variance < pow(DOUBTFUL_SHARE, 2);
  const char *doubt = NULL;
  if (!is_determined || own[LOG_BRANCH_CAPACITANCE] < fit->parameters[LOG_CAPACITANCE] + log(WEAKEST_BRANCH))
    doubt = "the curve does not determine its strength";
  else if (exp(own[LOG_DAMPING]) > LARGEST_DAMPING)
    doubt = "its Q is below 2";
  else if (own[LOG_BRANCH_CAPACITANCE] > fit->parameters[LOG_CAPACITANCE] + log(STRONGEST_BRANCH))
    doubt = "it is stronger than a piezoelectric makes one, as that of C_0 with the leads is";
  if (doubt)
    notes_warn(notes, "resonance %d, at %s, may be none of the device: %s. Check --modes, --band and --leads.",
               branch + 1, with_prefix(notes->lines.arena, exp(own[LOG_OMEGA]) / (2 * M_PI), "Hz"), doubt);
}

static void judge_terms(const BranchFit *fit, const double *covariance, Notes *notes) {
  const double capacitance = exp(fit->parameters[LOG_CAPACITANCE]);
  const double inductance = branches_leads(fit).inductance;
  if (!branches_determine_capacitance(fit, covariance))
    notes_warn(notes, "the curve does not determine C_0, and so neither f_p nor k_eff. Measure a wider band, "
                      "up to above the antiresonance, or give the leads with --leads.");
  else if (capacitance > LARGEST_CAPACITANCE)
    notes_warn(notes, "C_0 is %s, which no piezoelectric has. Check the units in the header.",
               with_prefix(notes->lines.arena, capacitance, "F"));
  if (!fit->is_held[LEAD_INDUCTANCE] && inductance > LARGEST_LEAD_INDUCTANCE)
    notes_warn(notes,
               "the curve shows %s in series, which is more than leads have. Unless there is a coil, it "
               "stands for resonances above the curve; --leads none then leaves it out.",
               with_prefix(notes->lines.arena, inductance, "H"));
  else if (!fit->is_held[LEAD_INDUCTANCE] || !fit->is_held[LEAD_RESISTANCE])
    buffer_format(&notes->lines,
                  "The curve shows leads in series. Resonances above it can imitate them; --leads gives known "
                  "values, or none.\n");
}

bool verdict_write(const BranchFit *fit, const double *covariance, Notes *notes) {
  const bool describes = judge_misfit(fit, notes);
  judge_terms(fit, covariance, notes);
  for (int b = 0; b < fit->count; b++) judge_branch(fit, b, covariance, notes);
  return describes;
}
