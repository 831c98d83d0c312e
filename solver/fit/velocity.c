#include "solver/fit/velocity.h"

#include <math.h>
#include <string.h>

// The current of a branch per volt at the terminals, of which the leads take a part.
static double complex admittance_at(const BranchFit *fit, int branch, int point) {
  const double complex rate = I * curve_omega(fit->curve, point);
  const double complex own = branch_admittance(fit->parameters + branch_offset(branch), rate);
  const double complex leads = branches_lead_impedance(fit, rate);
  return leads == 0 ? own : own / (1 + leads * branches_device_admittance(fit, rate));
}

// Each error counts against the size that the branches have there, which no zero of their sum can make small.
static Status evaluate(void *context, const double *parameters, double *residuals, double *jacobian) {
  const BranchFit *fit = ((const BranchFit **)context)[0];
  const double *sizes = ((const double **)context)[1];
  const Curve *curve = fit->curve;
  const int count = curve->count, rows = curve->has_velocity_phase ? 2 * count : count;
  for (int k = 0; k < count; k++) {
    double complex own[MAX_FITTED_BRANCHES], sum = 0;
    double size = 0;
    for (int b = 0; b < fit->count; b++)
      own[b] = admittance_at(fit, b, k), sum += parameters[b] * own[b], size += sizes[b] * cabs(own[b]);
    const double complex measured = curve->points[k].velocity,
                         turn = (curve->has_velocity_phase ? 1 : conj(sum) / (cabs(sum) + 1e-300)) / size;
    for (int row = k; row < rows; row += count) {
      const double complex pick = row < count ? 1 : -I;
      residuals[row] = creal(pick * (turn * sum - (curve->has_velocity_phase ? measured : cabs(measured)) / size));
      for (int b = 0; b < fit->count && jacobian; b++) jacobian[b * rows + row] = creal(pick * turn * own[b]);
    }
  }
  return 0;
}

Status velocity_fit(const BranchFit *fit, double *inverse_couplings, double *deviations, double *rms) {
  const Curve *curve = fit->curve;
  double sizes[MAX_FITTED_BRANCHES], trial[MAX_FITTED_BRANCHES], covariance[MAX_FITTED_BRANCHES * MAX_FITTED_BRANCHES],
      best = INFINITY, sum = 0;
  const void *context[] = {fit, sizes};
  const Squares problem = {(1 + curve->has_velocity_phase) * curve->count, fit->count, evaluate, context, 1e-10, 100};
  for (int b = 0; b < fit->count; b++) {
    int peak = 0;
    for (int k = 1; k < curve->count; k++)
      peak = cabs(admittance_at(fit, b, k)) > cabs(admittance_at(fit, b, peak)) ? k : peak;
    inverse_couplings[b] = sizes[b] = cabs(curve->points[peak].velocity / admittance_at(fit, b, peak));
  }
  for (int turn = 0; turn < (curve->has_velocity_phase ? 1 : 2 * fit->count);
       turn++) { // the sign of one branch, or of all from it on
    for (int b = 0; b < fit->count; b++)
      trial[b] = inverse_couplings[b] * (turn && (b == turn % fit->count || (b > turn && turn < fit->count)) ? -1 : 1);
    TRY(squares_minimize(&problem, trial, &sum));
    if (sum < best * (1 - 1e-6)) best = sum, memcpy(inverse_couplings, trial, (size_t)fit->count * sizeof *trial);
  }
  for (int b = fit->count - 1; b >= 0 && !curve->has_velocity_phase; b--)
    inverse_couplings[b] *= copysign(1, inverse_couplings[0]);
  TRY(squares_covariance(&problem, inverse_couplings, covariance));
  for (int b = 0; b < fit->count; b++) deviations[b] = sqrt(covariance[b * (fit->count + 1)]);
  *rms = sqrt(best / curve->count);
  return 0;
}
