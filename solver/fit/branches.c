// The admittance of the circuit in branches.h, its derivatives, and the statistics of its misfit.
//
// With p = iω, a branch has the admittance
//
//   Y_branch = pC / (1 + 2ζ p/ω_s + (p/ω_s)²)
//
// The Levenberg-Marquardt method minimizes Σ |log(Y/Y_measured)|² over the points, with exact derivatives. The
// logarithm gives an antiresonance the same weight as a resonance, and a curve of Z the same fit as one of Y.
#include "solver/fit/branches.h"

#include <math.h>
#include <stdlib.h>

// Least squares ends when the sum of the squares changes by less than this share, or after so many evaluations. A
// search polishes many candidates, and needs only their order.
static const double FINAL_TOLERANCE = 1e-12;
static const double ROUGH_TOLERANCE = 1e-4;
enum { FINAL_EVALUATIONS = 400, ROUGH_EVALUATIONS = 40 };

// Far beyond the logarithm of any real value. It keeps the admittance finite in a wild trial step.
static const double LARGEST_LOGARITHM = 100;

// Beside a branch of this C/C₀, which is k_eff = 0.995, C₀ counts as lost.
static const double LARGEST_CAPACITANCE_RATIO = 100;

// The median of |x| for a normal distribution of deviation 1.
static const double NORMAL_MEDIAN_SIZE = 0.6745;

// In comparing two fits, the residuals count as at least so many independent ones, and a parameter costs so many times
// its price in the information criterion. Both are choices.
static const double LEAST_INDEPENDENT_RESIDUALS = 30;
static const double PARAMETER_CAUTION = 1.5;

static int lower_first(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

// Sorts the values.
static double median(double *values, int count) {
  qsort(values, (size_t)count, sizeof *values, lower_first);
  return values[count / 2];
}

// Away from its resonances the device is a capacitor, so C₀ starts at the median of |Y|/ω.
BranchFit branches_create(const Curve *curve) {
  Arena *scratch = arena_create();
  double *sizes = NEW(scratch, double, curve->count);
  for (int k = 0; k < curve->count; k++) sizes[k] = log(cabs(curve->points[k].admittance) / curve_omega(curve, k));
  BranchFit fit = {.curve = curve,
                   .omega = sqrt(curve_omega(curve, 0) * curve_omega(curve, curve->count - 1)),
                   .is_held = {[LOSS_TANGENT] = true, [LEAD_RESISTANCE] = true, [LEAD_INDUCTANCE] = true},
                   .parameters = {[LOG_CAPACITANCE] = median(sizes, curve->count)}};
  fit.impedance = exp(-fit.parameters[LOG_CAPACITANCE]) / fit.omega;
  arena_destroy(scratch);
  return fit;
}

bool branch_is_outside(const BranchFit *fit, int branch) {
  const double omega = exp(fit->parameters[branch_offset(branch) + LOG_OMEGA]);
  return omega < curve_omega(fit->curve, 0) || omega > curve_omega(fit->curve, fit->curve->count - 1);
}

double complex branch_admittance(const double *parameters, double complex rate) {
  const double complex ratio = rate * exp(-parameters[LOG_OMEGA]);
  return rate * exp(parameters[LOG_BRANCH_CAPACITANCE]) / (1 + ratio * (2 * exp(parameters[LOG_DAMPING]) + ratio));
}

Leads branches_leads(const BranchFit *fit) {
  return (Leads){fit->parameters[LEAD_RESISTANCE] * fit->impedance,
                 fit->parameters[LEAD_INDUCTANCE] * fit->impedance / fit->omega};
}

void branches_hold_leads(BranchFit *fit, Leads leads) {
  fit->parameters[LEAD_RESISTANCE] = leads.resistance / fit->impedance;
  fit->parameters[LEAD_INDUCTANCE] = leads.inductance * fit->omega / fit->impedance;
  fit->is_held[LEAD_RESISTANCE] = true;
  fit->is_held[LEAD_INDUCTANCE] = true;
}

// The parameters with their logarithms undone: values[LOG_OMEGA] of a branch is ω_s itself.
static void find_values(const BranchFit *fit, const double *parameters, double *values) {
  for (int k = 0; k < branch_offset(fit->count); k++) {
    const bool is_logarithm = k == LOG_CAPACITANCE || k >= COMMON_PARAMETERS;
    values[k] = is_logarithm ? exp(fmax(-LARGEST_LOGARITHM, fmin(LARGEST_LOGARITHM, parameters[k]))) : parameters[k];
  }
}

// Y_device from those values. Unless `slopes` is NULL, also its derivatives by the parameters, so by the logarithms of
// the values that have one. Those of the leads are left unset.
static double complex device_admittance(const BranchFit *fit, const double *values, double complex rate,
                                        double complex *slopes) {
  const double capacitance = values[LOG_CAPACITANCE];
  double complex sum = capacitance * (rate * (1 - I * values[LOSS_TANGENT]) + fit->omega * values[CONDUCTANCE]);
  if (slopes) {
    slopes[LOG_CAPACITANCE] = sum;
    slopes[CONDUCTANCE] = capacitance * fit->omega;
    slopes[LOSS_TANGENT] = -I * rate * capacitance;
  }
  for (int k = COMMON_PARAMETERS; k < branch_offset(fit->count); k += BRANCH_PARAMETERS) {
    const double complex ratio = rate / values[k + LOG_OMEGA];
    const double complex decay = 2 * values[k + LOG_DAMPING] * ratio;
    const double complex divisor = 1 + decay + ratio * ratio;
    const double complex inverse = conj(divisor) / (creal(divisor) * creal(divisor) + cimag(divisor) * cimag(divisor));
    const double complex own = rate * values[k + LOG_BRANCH_CAPACITANCE] * inverse;
    sum += own;
    if (!slopes) continue;
    slopes[k + LOG_OMEGA] = own * inverse * (decay + 2 * ratio * ratio);
    slopes[k + LOG_BRANCH_CAPACITANCE] = own;
    slopes[k + LOG_DAMPING] = -own * inverse * decay;
  }
  return sum;
}

static double complex lead_impedance(const BranchFit *fit, const double *values, double complex rate) {
  return fit->impedance * (values[LEAD_RESISTANCE] + values[LEAD_INDUCTANCE] * rate / fit->omega);
}

double complex branches_lead_impedance(const BranchFit *fit, double complex rate) {
  return lead_impedance(fit, fit->parameters, rate);
}

double complex branches_device_admittance(const BranchFit *fit, double complex rate) {
  double values[MAX_FIT_PARAMETERS] = {0};
  find_values(fit, fit->parameters, values);
  return device_admittance(fit, values, rate, NULL);
}

double complex branches_admittance(const BranchFit *fit, double complex rate) {
  const double complex device = branches_device_admittance(fit, rate);
  return device / (1 + branches_lead_impedance(fit, rate) * device);
}

double complex branches_error(const BranchFit *fit, int point) {
  const Curve *curve = fit->curve;
  const double complex error =
      clog(branches_admittance(fit, I * curve_omega(curve, point)) / curve->points[point].admittance);
  return curve->lacks_phase ? creal(error) : error;
}

static int count_residuals(const Curve *curve) { return curve->lacks_phase ? curve->count : 2 * curve->count; }

// The residuals of the size come first, and then those of the phase. Their derivatives are the real and the imaginary
// part of
//
//   d log Y = Y (dY_device/Y_device² − dZ_lead)
static Status evaluate(void *context, const double *parameters, double *residuals, double *jacobian) {
  const BranchFit *fit = context;
  const Curve *curve = fit->curve;
  const int count = curve->count;
  const size_t rows = (size_t)count_residuals(curve);
  double values[MAX_FIT_PARAMETERS] = {0};
  double complex slopes[MAX_FIT_PARAMETERS];
  find_values(fit, parameters, values);
  for (int k = 0; k < count; k++) {
    const double complex rate = I * curve_omega(curve, k);
    const double complex device = device_admittance(fit, values, rate, jacobian ? slopes : NULL);
    const double complex model = device / (1 + lead_impedance(fit, values, rate) * device);
    const double complex ratio = model / curve->points[k].admittance;
    residuals[k] = log(cabs(ratio));
    if (!curve->lacks_phase) residuals[count + k] = carg(ratio);
    if (!jacobian) continue;
    const double complex factor = model / (device * device);
    slopes[LEAD_RESISTANCE] = -fit->impedance * device * device;
    slopes[LEAD_INDUCTANCE] = slopes[LEAD_RESISTANCE] * rate / fit->omega;
    for (int p = 0; p < branch_offset(fit->count); p++) {
      const double complex slope = p < COMMON_PARAMETERS && fit->is_held[p] ? 0 : slopes[p] * factor;
      jacobian[rows * p + k] = creal(slope);
      if (!curve->lacks_phase) jacobian[rows * p + count + k] = cimag(slope);
    }
  }
  return 0;
}

static Squares branches_problem(BranchFit *fit) {
  return (Squares){.residual_count = count_residuals(fit->curve),
                   .parameter_count = branch_offset(fit->count),
                   .evaluate = evaluate,
                   .context = fit,
                   .tolerance = FINAL_TOLERANCE,
                   .most_evaluations = FINAL_EVALUATIONS};
}

Status branches_polish(BranchFit *fit, bool roughly) {
  Squares problem = branches_problem(fit);
  double sum = 0;
  if (roughly) {
    problem.tolerance = ROUGH_TOLERANCE;
    problem.most_evaluations = ROUGH_EVALUATIONS;
  }
  TRY(squares_minimize(&problem, fit->parameters, &sum));
  fit->rms = isfinite(sum) ? sqrt(sum / fit->curve->count) : INFINITY;
  return 0;
}

Status branches_covariance(Arena *arena, BranchFit *fit, double **covariance) {
  const Squares problem = branches_problem(fit);
  const int size = problem.parameter_count;
  *covariance = NEW(arena, double, size *size);
  TRY(squares_covariance(&problem, fit->parameters, *covariance));
  for (int term = 0; term < COMMON_PARAMETERS; term++) {
    if (!fit->is_held[term]) continue;
    for (int p = 0; p < size; p++) {
      (*covariance)[term * size + p] = 0;
      (*covariance)[p * size + term] = 0;
    }
  }
  return 0;
}

bool branches_determine_capacitance(const BranchFit *fit, const double *covariance) {
  for (int b = 0; b < fit->count; b++)
    if (fit->parameters[branch_offset(b) + LOG_BRANCH_CAPACITANCE] >
        fit->parameters[LOG_CAPACITANCE] + log(LARGEST_CAPACITANCE_RATIO))
      return false;
  return branches_variance(fit, covariance, LOG_CAPACITANCE) < pow(DOUBTFUL_SHARE, 2);
}

// The second difference of the errors removes a smooth misfit, and has 6 times the variance of the noise. Its median
// size is √(6 ln 2) times the rms of complex noise, and 0.6745 √6 times that of real. The median passes over the few
// points at which a sharp resonance is missed.
double branches_noise(Arena *scratch, const BranchFit *fit) {
  const Curve *curve = fit->curve;
  double *differences = NEW(scratch, double, curve->count);
  double complex errors[3] = {0};
  for (int k = 0; k < curve->count; k++) {
    errors[0] = errors[1];
    errors[1] = errors[2];
    errors[2] = branches_error(fit, k);
    const double complex difference = errors[0] - 2 * errors[1] + errors[2];
    differences[k] = hypot(creal(difference), remainder(cimag(difference), 2 * M_PI));
  }
  return median(differences + 2, curve->count - 2) /
         (curve->lacks_phase ? NORMAL_MEDIAN_SIZE * sqrt(6) : sqrt(6 * M_LN2));
}

// By the Bayesian information criterion, m more parameters pay if 2 N log(rms_other/rms) > m log N. Residuals with the
// correlation ρ between neighbours count as N = n (1 − ρ)/(1 + ρ) independent ones.
bool branches_are_better(const BranchFit *fit, double more_parameters, const BranchFit *other) {
  const BranchFit *closer = fit->rms < other->rms ? fit : other;
  double squares = 1e-300; // not 0, since it divides
  double products = 0;
  double complex before = 0;
  for (int k = 0; k < closer->curve->count; k++) {
    const double complex error = branches_error(closer, k);
    squares += creal(error * conj(error));
    products += creal(error * conj(before));
    before = error;
  }
  const int count = count_residuals(closer->curve);
  const double correlation = fmax(0, products / squares);
  const double independent = fmax(LEAST_INDEPENDENT_RESIDUALS, count * (1 - correlation) / (1 + correlation));
  const double gain = log(fmax(other->rms, EXACT_ERROR) / fmax(fit->rms, EXACT_ERROR));
  return 2 * independent * gain > PARAMETER_CAUTION * more_parameters * log(independent);
}
