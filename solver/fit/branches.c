// The admittance of the branches, and its misfit.
#include "solver/fit/branches.h"

#include <math.h>

bool branch_is_outside(const BranchFit *fit, int branch) {
  const double omega = exp(fit->parameters[COMMON_PARAMETERS + BRANCH_PARAMETERS * branch]);
  return omega < curve_omega(fit->curve, 0) || omega > curve_omega(fit->curve, fit->curve->count - 1);
}

double complex branch_admittance(const double *parameters, double complex rate) {
  const double complex ratio = rate * exp(-parameters[0]);
  return rate * exp(parameters[1]) / (1 + ratio * (2 * exp(parameters[2]) + ratio));
}

// Also its derivatives by the parameters, unless `slopes` is NULL. `values` are their exponentials.
static double complex admittance_of(const BranchFit *fit, double loss, const double *values, double complex rate,
                                    double complex *slopes) {
  double complex sum = values[0] * (rate + fit->omega * loss);
  if (slopes) slopes[0] = sum, slopes[1] = fit->is_lossless ? 0 : values[0] * fit->omega;
  for (int k = COMMON_PARAMETERS; k < COMMON_PARAMETERS + BRANCH_PARAMETERS * fit->count; k += BRANCH_PARAMETERS) {
    const double complex ratio = rate / values[k], decay = 2 * values[k + 2] * ratio,
                         divisor = 1 + decay + ratio * ratio;
    const double complex inverse = conj(divisor) / (creal(divisor) * creal(divisor) + cimag(divisor) * cimag(divisor)),
                         own = rate * values[k + 1] * inverse;
    sum += own;
    if (slopes)
      slopes[k] = own * inverse * (decay + 2 * ratio * ratio), slopes[k + 1] = own,
      slopes[k + 2] = -own * inverse * decay;
  }
  return sum;
}

static void find_values(const BranchFit *fit, const double *parameters, double *values) {
  for (int k = 0; k < COMMON_PARAMETERS + BRANCH_PARAMETERS * fit->count; k++)
    values[k] = exp(fmax(-100, fmin(100, parameters[k])));
}

double complex branches_admittance(const BranchFit *fit, double complex rate) {
  double values[MAX_FIT_PARAMETERS] = {0};
  find_values(fit, fit->parameters, values);
  return admittance_of(fit, fit->parameters[1], values, rate, NULL);
}

// The errors of the size come first, and then those of the phase.
static Status evaluate(void *context, const double *parameters, double *residuals, double *jacobian) {
  const BranchFit *fit = context;
  const int count = fit->curve->count;
  double values[MAX_FIT_PARAMETERS] = {0};
  double complex slopes[MAX_FIT_PARAMETERS];
  find_values(fit, parameters, values);
  for (int k = 0; k < count; k++) {
    const double complex model = admittance_of(fit, parameters[1], values, I * curve_omega(fit->curve, k),
                                               jacobian ? slopes : NULL),
                         inverse = 1 / model;
    const double complex ratio = model / fit->curve->points[k].admittance;
    residuals[k] = log(cabs(ratio)), residuals[count + k] = carg(ratio);
    for (int p = 0; p < COMMON_PARAMETERS + BRANCH_PARAMETERS * fit->count && jacobian; p++)
      jacobian[2 * count * p + k] = creal(slopes[p] * inverse),
                               jacobian[2 * count * p + count + k] = cimag(slopes[p] * inverse);
  }
  return 0;
}

Squares branches_problem(BranchFit *fit) {
  return (Squares){
      2 * fit->curve->count, COMMON_PARAMETERS + BRANCH_PARAMETERS * fit->count, evaluate, fit, 1e-12, 400};
}
