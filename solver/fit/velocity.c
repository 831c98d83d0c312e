// Fits the couplings of the branches to a measured velocity, with the circuit held as it is.
//
// The current of a branch is A v, where v is the velocity of its mode and A its coupling in N/V. So the velocity per
// volt at the terminals is
//
//   v/U = Σ Y_branch/A × 1/(1 + Z_lead Y_device)
//
// With a phase, that is linear in the 1/A. Without one, only |v| is fitted, which has a local minimum for each choice
// of their signs. Least squares then starts from several choices.
#include "solver/fit/velocity.h"

#include <math.h>
#include <string.h>

// Least squares ends when the sum of the squares changes by less than this share, or after so many evaluations.
static const double TOLERANCE = 1e-10;
enum { MOST_EVALUATIONS = 100 };

// Another choice of signs must lower the sum by this share. One that gains less has found the same minimum.
static const double LEAST_GAIN = 1e-6;

typedef struct {
  const BranchFit *fit;
  double sizes[MAX_FITTED_BRANCHES]; // the first guess of each |1/A|, which scales the errors
} VelocityFit;

// The current of a branch per volt at the terminals, of which the leads take a part.
static double complex admittance_at(const BranchFit *fit, int branch, int point) {
  const double complex rate = I * curve_omega(fit->curve, point);
  const double complex own = branch_admittance(fit->parameters + branch_offset(branch), rate);
  const double complex leads = branches_lead_impedance(fit, rate);
  return leads == 0 ? own : own / (1 + leads * branches_device_admittance(fit, rate));
}

static int count_residuals(const Curve *curve) { return curve->has_velocity_phase ? 2 * curve->count : curve->count; }

// The real parts of the errors come first, and then the imaginary ones. Each counts against the size that the branches
// have there, which no zero of their sum can make small.
static Status evaluate(void *context, const double *parameters, double *residuals, double *jacobian) {
  const VelocityFit *velocity = context;
  const BranchFit *fit = velocity->fit;
  const Curve *curve = fit->curve;
  const int count = curve->count;
  const int rows = count_residuals(curve);
  for (int k = 0; k < count; k++) {
    double complex own[MAX_FITTED_BRANCHES];
    double complex sum = 0;
    double size = 0;
    for (int b = 0; b < fit->count; b++) {
      own[b] = admittance_at(fit, b, k);
      sum += parameters[b] * own[b];
      size += velocity->sizes[b] * cabs(own[b]);
    }
    // Without a phase, the weight also turns the sum onto the real axis, where it is its own size.
    const double complex weight = (curve->has_velocity_phase ? 1 : conj(sum) / (cabs(sum) + 1e-300)) / size;
    const double complex measured = curve->points[k].velocity;
    const double complex error = weight * sum - (curve->has_velocity_phase ? measured : cabs(measured)) / size;
    for (int row = k; row < rows; row += count) {
      const double complex part = row < count ? 1 : -I; // Im z = Re(−iz)
      residuals[row] = creal(part * error);
      if (!jacobian) continue;
      for (int b = 0; b < fit->count; b++) jacobian[b * rows + row] = creal(part * weight * own[b]);
    }
  }
  return 0;
}

// |1/A|, if the branch alone made the velocity at its peak.
static double guess_size(const BranchFit *fit, int branch) {
  int peak = 0;
  for (int k = 1; k < fit->curve->count; k++)
    if (cabs(admittance_at(fit, branch, k)) > cabs(admittance_at(fit, branch, peak))) peak = k;
  return cabs(fit->curve->points[peak].velocity / admittance_at(fit, branch, peak));
}

// Which signs a start changes in the best fit so far. Of n branches, start 0 changes none, a start below n those from
// that branch on, and start n + b that of branch b alone.
static bool changes_sign(int start, int branch, int count) {
  if (start >= count) return branch == start - count;
  return start > 0 && branch >= start;
}

// Improves on the given 1/A, and sets the sum of the squares.
static Status minimize(const Squares *problem, int start_count, double *inverse_couplings, double *least_sum) {
  const int count = problem->parameter_count;
  *least_sum = INFINITY;
  for (int start = 0; start < start_count; start++) {
    double trial[MAX_FITTED_BRANCHES];
    double sum = 0;
    for (int b = 0; b < count; b++)
      trial[b] = changes_sign(start, b, count) ? -inverse_couplings[b] : inverse_couplings[b];
    TRY(squares_minimize(problem, trial, &sum));
    if (sum < *least_sum * (1 - LEAST_GAIN)) {
      *least_sum = sum;
      memcpy(inverse_couplings, trial, (size_t)count * sizeof *trial);
    }
  }
  return 0;
}

Status velocity_fit(const BranchFit *fit, double *inverse_couplings, double *deviations, double *rms) {
  const Curve *curve = fit->curve;
  VelocityFit velocity = {.fit = fit};
  const Squares problem = {.residual_count = count_residuals(curve),
                           .parameter_count = fit->count,
                           .evaluate = evaluate,
                           .context = &velocity,
                           .tolerance = TOLERANCE,
                           .most_evaluations = MOST_EVALUATIONS};
  for (int b = 0; b < fit->count; b++) {
    velocity.sizes[b] = guess_size(fit, b);
    inverse_couplings[b] = velocity.sizes[b];
  }
  double sum = 0;
  TRY(minimize(&problem, curve->has_velocity_phase ? 1 : 2 * fit->count, inverse_couplings, &sum));
  if (!curve->has_velocity_phase) {
    const double first_sign = copysign(1, inverse_couplings[0]);
    for (int b = 0; b < fit->count; b++) inverse_couplings[b] *= first_sign;
  }
  double covariance[MAX_FITTED_BRANCHES * MAX_FITTED_BRANCHES];
  TRY(squares_covariance(&problem, inverse_couplings, covariance));
  for (int b = 0; b < fit->count; b++) deviations[b] = sqrt(covariance[b * (fit->count + 1)]);
  *rms = sqrt(sum / curve->count);
  return 0;
}
