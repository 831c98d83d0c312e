// Estimates the resistance R and the inductance L in series with a resonator, in two ways.
//
// From a fit whose branches have taken their place: far above their resonances, branches without C₀ are inductors with
// a loss in parallel, so that
//
//   1/L = Σ 1/L_k        R = L² Σ R_k/L_k²
//
// From the curve itself: away from its resonances the device is the capacitor C₀, so that the reactance X obeys
//
//   ωX = ω² L − 1/C₀
//
// which is a line in ω². R is then the least resistance of the curve.
#include "solver/fit/lead_estimates.h"

#include <math.h>

// The line is fitted so many times, a generous number, each time with the weights 1/distance of the fit before. The
// floor is added to the distances, as a share of the line's offset, so that a point on the line has a finite weight.
enum { REWEIGHTINGS = 30 };
static const double DISTANCE_FLOOR = 1e-4;

// The fit's C₀ is counted to the branch of least inductance.
Leads leads_of_branches(const BranchFit *fit) {
  double inverses[MAX_FITTED_BRANCHES] = {0}; // 1/L_k = ω² C
  int least = 0;
  for (int b = 0; b < fit->count; b++) {
    const double *own = fit->parameters + branch_offset(b);
    inverses[b] = exp(2 * own[LOG_OMEGA] + own[LOG_BRANCH_CAPACITANCE]);
    if (inverses[b] > inverses[least]) least = b;
  }
  inverses[least] += exp(2 * fit->parameters[branch_offset(least) + LOG_OMEGA] + fit->parameters[LOG_CAPACITANCE]);
  double inverse = 0;
  double decay = 0;
  for (int b = 0; b < fit->count; b++) {
    const double *own = fit->parameters + branch_offset(b);
    inverse += inverses[b];
    decay += inverses[b] * 2 * exp(own[LOG_DAMPING] + own[LOG_OMEGA]); // R_k/L_k = 2ζω
  }
  return (Leads){decay / (inverse * inverse), 1 / inverse};
}

// y = offset + slope x, with x = (ω/middle)² and y = X ω/middle. Both numbers are in ohm.
typedef struct {
  double offset, slope;
} ReactanceLine;

// Reweighting makes least squares minimize the sum of the distances, which the resonances then hardly move.
static ReactanceLine fit_reactance_line(const Curve *curve, double middle) {
  double slope = 0;
  double offset = 0;
  for (int round = 0; round < REWEIGHTINGS; round++) {
    double sum = 0;
    double sum_x = 0;
    double sum_y = 0;
    double sum_xx = 0;
    double sum_xy = 0;
    for (int k = 0; k < curve->count; k++) {
      const double ratio = curve_omega(curve, k) / middle;
      const double x = ratio * ratio;
      const double y = ratio * cimag(1 / curve->points[k].admittance);
      const double weight = round ? 1 / (fabs(y - offset - slope * x) + DISTANCE_FLOOR * fabs(offset)) : 1;
      sum += weight;
      sum_x += weight * x;
      sum_y += weight * y;
      sum_xx += weight * x * x;
      sum_xy += weight * x * y;
    }
    slope = (sum * sum_xy - sum_x * sum_y) / (sum * sum_xx - sum_x * sum_x);
    offset = (sum_y - slope * sum_x) / sum;
  }
  return (ReactanceLine){offset, slope};
}

// Of the means over three neighbours, which have less noise.
static double least_resistance(const Curve *curve) {
  double least = INFINITY;
  for (int k = 1; k + 1 < curve->count; k++) {
    const CurvePoint *point = &curve->points[k];
    least = fmin(least, creal(1 / point[-1].admittance + 1 / point->admittance + 1 / point[1].admittance) / 3);
  }
  return least;
}

Leads leads_of_background(const Curve *curve, double middle) {
  const ReactanceLine line = fit_reactance_line(curve, middle);
  const bool shows_capacitor = line.offset < 0;
  return (Leads){fmax(0, least_resistance(curve)), shows_capacitor ? fmax(0, line.slope / middle) : 0};
}
