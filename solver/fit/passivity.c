#include "solver/fit/passivity.h"

#include <math.h>
#include <string.h>

enum { SHIFTED = 1, NEGATED = 2 };
static const char *const choices[] = {"as-is", "shifted", "negated", "both"};

// Doing it twice undoes it.
static void correct(Curve *curve, int correction) {
  for (CurvePoint *point = curve->points; point < curve->points + curve->count; point++) {
    if (correction & NEGATED) point->admittance = conj(point->admittance), point->velocity = conj(point->velocity);
    if (correction & SHIFTED) point->admittance *= -1;
  }
}

// Of the points at which the admittance, turned by a factor, has a real part below −least × its size.
static double share_below(const Curve *curve, double complex turn, double least) {
  double count = 0;
  for (int k = 0; k < curve->count; k++)
    count += creal(turn * curve->points[k].admittance) < -least * cabs(curve->points[k].admittance);
  return count / curve->count;
}

// A negative conductance shows a shift. A negated phase is passive, but runs backwards through each resonance, so the
// fit tells.
static Status find_correction(Curve *curve, const CircuitOptions *options, BranchFit *fit, int *correction) {
  double power = 0;
  BranchFit other;
  for (int k = 0; k < curve->count; k++)
    power += creal(curve->points[k].admittance) / cabs(curve->points[k].admittance);
  correct(curve, *correction = power < 0 && share_below(curve, 1, 0.5) > share_below(curve, -1, 0.5) ? SHIFTED : 0);
  TRY(circuit_fit(curve, options, fit));
  if (fit->rms < 0.1 || share_below(curve, -I, 0) < 0.05) return 0;
  correct(curve, NEGATED);
  TRY(circuit_fit(curve, options, &other));
  if (other.rms < fit->rms / 2) return *fit = other, *correction |= NEGATED, 0;
  return correct(curve, NEGATED), 0;
}

Status passivity_fit(Curve *curve, const char *choice, const CircuitOptions *options, BranchFit *fit) {
  static const char *const faults[] = {NULL, "its conductance is negative, as if its phase were 180 degrees off",
                                       "its phase has the wrong sign",
                                       "its phase has the wrong sign and is 180 degrees off"};
  int correction = 0;
  REQUIRE(!choice || !curve->lacks_phase, BAD_INPUT, "--phase cannot apply, since the curve has only a magnitude");
  if (curve->lacks_phase) return circuit_fit(curve, options, fit);
  while (choice && correction < COUNT_OF(choices) && strcmp(choice, choices[correction]) != 0) correction++;
  REQUIRE(correction < COUNT_OF(choices), BAD_INPUT, "--phase takes as-is, shifted, negated or both, not \"%s\"",
          choice);
  correct(curve, correction);
  TRY(choice ? circuit_fit(curve, options, fit) : find_correction(curve, options, fit, &correction));
  if (!choice && correction)
    buffer_format(&curve->notes,
                  "Warning: no passive device gives this curve: %s. That is corrected; --phase %s confirms it, and "
                  "--phase as-is forbids it.\n",
                  faults[correction], choices[correction]);
  const double active = share_below(curve, 1, 0.05); // more than noise would make it
  if (active > 0.2)
    buffer_format(&curve->notes,
                  "Warning: the curve is not passive: the conductance is negative at %.0f %% of its points. Check the "
                  "calibration, --phase and --columns.\n",
                  100 * active);
  return 0;
}
