// Estimates the resistance and the inductance in series with a resonator.
#include "solver/fit/lead_estimates.h"

#include <math.h>

// At high frequencies, branches without C₀ are the leads: 1/L = Σ 1/L_k and R = L² Σ R_k/L_k². The plain fit's C₀ is
// counted to the branch of least inductance.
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

// Away from the resonances, ωX = ω² L − 1/C₀ is a line in ω², and R is the least resistance. Reweighting makes least
// squares minimize the sum of the distances, which the resonances then hardly move.
Leads leads_of_background(const Curve *curve, double middle) {
  enum { ROUNDS = 30 };
  double slope = 0;
  double offset = 0;
  double resistance = INFINITY;
  for (int round = 0; round < ROUNDS; round++) {
    double sum = 0, sum_x = 0, sum_y = 0, sum_xx = 0, sum_xy = 0;
    for (int k = 0; k < curve->count; k++) {
      const double ratio = curve_omega(curve, k) / middle;
      const double x = ratio * ratio;
      const double y = ratio * cimag(1 / curve->points[k].admittance);
      const double weight = round ? 1 / (fabs(y - offset - slope * x) + 1e-4 * fabs(offset)) : 1;
      sum += weight;
      sum_x += weight * x;
      sum_y += weight * y;
      sum_xx += weight * x * x;
      sum_xy += weight * x * y;
    }
    slope = (sum * sum_xy - sum_x * sum_y) / (sum * sum_xx - sum_x * sum_x);
    offset = (sum_y - slope * sum_x) / sum;
  }
  for (int k = 1; k + 1 < curve->count; k++) {
    const CurvePoint *point = &curve->points[k];
    resistance =
        fmin(resistance, creal(1 / point[-1].admittance + 1 / point->admittance + 1 / point[1].admittance) / 3);
  }
  return (Leads){fmax(0, resistance), offset < 0 ? fmax(0, slope / middle) : 0};
}
