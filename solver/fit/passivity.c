// Corrects the two common faults of a measured phase. A current that is counted the other way *shifts* it by 180°, and
// the other convention of time, exp(−iωt), *negates* it:
//
//   shifted: Y → −Y        negated: Y → Y*
//
// A passive device has Re Y ≥ 0, so a negative conductance shows a shift. A negated curve is still passive, but runs
// backwards through each resonance, so only a fit of each version tells.
#include "solver/fit/passivity.h"

#include <math.h>
#include <string.h>

// These are all choices. Only points whose conductance exceeds this share of |Y| vote on a shift: near ±90°, noise
// decides its sign.
static const double VOTING_CONDUCTANCE = 0.5;

// The negated curve is tried if the fit has this rms, and this share of the points is inductive, which a resonator is
// only between its resonance and antiresonance. It is taken if its fit has less than the last share of that rms.
static const double SUSPECT_ERROR = 0.1;
static const double SUSPECT_INDUCTIVE_SHARE = 0.05;
static const double NEGATION_GAIN = 0.5;

// A curve is not passive if its conductance is negative by more of |Y| than noise would make it, at more than the
// second share of its points.
static const double ACTIVE_CONDUCTANCE = 0.05;
static const double ACTIVE_SHARE = 0.2;

typedef enum { AS_IS, SHIFTED, NEGATED, SHIFTED_AND_NEGATED, CORRECTION_COUNT } Correction;

static const struct {
  const char *choice; // the word of --phase
  const char *fault;
} corrections[CORRECTION_COUNT] = {
    [AS_IS] = {"as-is", NULL},
    [SHIFTED] = {"shifted", "its conductance is negative, as if its phase were 180 degrees off"},
    [NEGATED] = {"negated", "its phase has the wrong sign"},
    [SHIFTED_AND_NEGATED] = {"both", "its phase has the wrong sign and is 180 degrees off"}};

// Doing it twice undoes it.
static void correct(Curve *curve, Correction correction) {
  for (CurvePoint *point = curve->points; point < curve->points + curve->count; point++) {
    if (correction == NEGATED || correction == SHIFTED_AND_NEGATED) {
      point->admittance = conj(point->admittance);
      point->velocity = conj(point->velocity);
    }
    if (correction == SHIFTED || correction == SHIFTED_AND_NEGATED) point->admittance *= -1;
  }
}

// The share of the points at which Re(turn Y) < −least |Y|.
static double share_below(const Curve *curve, double complex turn, double least) {
  double count = 0;
  for (int k = 0; k < curve->count; k++)
    if (creal(turn * curve->points[k].admittance) < -least * cabs(curve->points[k].admittance)) count++;
  return count / curve->count;
}

static bool is_shifted(const Curve *curve) {
  double cosines = 0; // of the phase
  for (int k = 0; k < curve->count; k++)
    cosines += creal(curve->points[k].admittance) / cabs(curve->points[k].admittance);
  return cosines < 0 && share_below(curve, 1, VOTING_CONDUCTANCE) > share_below(curve, -1, VOTING_CONDUCTANCE);
}

// Leaves the curve corrected, and the fit that of the corrected curve.
static Status find_correction(Curve *curve, const CircuitOptions *options, BranchFit *fit, Correction *correction) {
  *correction = is_shifted(curve) ? SHIFTED : AS_IS;
  correct(curve, *correction);
  TRY(circuit_fit(curve, options, fit));
  const double inductive_share = share_below(curve, -I, 0);
  if (fit->rms < SUSPECT_ERROR || inductive_share < SUSPECT_INDUCTIVE_SHARE) return 0;
  BranchFit negated;
  correct(curve, NEGATED);
  TRY(circuit_fit(curve, options, &negated));
  if (negated.rms < NEGATION_GAIN * fit->rms) {
    *fit = negated;
    *correction = *correction == SHIFTED ? SHIFTED_AND_NEGATED : NEGATED;
  } else {
    correct(curve, NEGATED);
  }
  return 0;
}

static Status fit_as_found(Curve *curve, const CircuitOptions *options, BranchFit *fit) {
  Correction correction = AS_IS;
  TRY(find_correction(curve, options, fit, &correction));
  if (correction != AS_IS)
    notes_warn(&curve->notes,
               "no passive device gives this curve: %s. That is corrected; --phase %s confirms it, and "
               "--phase as-is forbids it.",
               corrections[correction].fault, corrections[correction].choice);
  return 0;
}

static Status fit_as_chosen(Curve *curve, const char *choice, const CircuitOptions *options, BranchFit *fit) {
  Correction correction = AS_IS;
  while (correction < CORRECTION_COUNT && strcmp(choice, corrections[correction].choice) != 0) correction++;
  REQUIRE(correction < CORRECTION_COUNT, BAD_INPUT, "--phase takes as-is, shifted, negated or both, not \"%s\"",
          choice);
  correct(curve, correction);
  return circuit_fit(curve, options, fit);
}

Status passivity_fit(Curve *curve, const char *choice, const CircuitOptions *options, BranchFit *fit) {
  REQUIRE(!choice || !curve->lacks_phase, BAD_INPUT, "--phase cannot apply, since the curve has only a magnitude");
  if (curve->lacks_phase) return circuit_fit(curve, options, fit);
  TRY(choice ? fit_as_chosen(curve, choice, options, fit) : fit_as_found(curve, options, fit));
  const double active = share_below(curve, 1, ACTIVE_CONDUCTANCE);
  if (active > ACTIVE_SHARE)
    notes_warn(&curve->notes,
               "the curve is not passive: the conductance is negative at %.0f %% of its points. Check the "
               "calibration, --phase and --columns.",
               100 * active);
  return 0;
}
