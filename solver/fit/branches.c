// The admittance of the circuit, its derivatives, and the statistics of its misfit.
#include "solver/fit/branches.h"

#include <math.h>
#include <stdlib.h>

static int lower_first(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(double *values, int count) {
  qsort(values, (size_t)count, sizeof *values, lower_first);
  return values[count / 2];
}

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
  fit->is_held[LEAD_RESISTANCE] = fit->is_held[LEAD_INDUCTANCE] = true;
}

// The parameters without their logarithms.
static void find_values(const BranchFit *fit, const double *parameters, double *values) {
  const double largest_log = 100; // keeps a trial step finite
  for (int k = 0; k < branch_offset(fit->count); k++) {
    const bool is_logarithm = k == LOG_CAPACITANCE || k >= COMMON_PARAMETERS;
    values[k] = is_logarithm ? exp(fmax(-largest_log, fmin(largest_log, parameters[k]))) : parameters[k];
  }
}

// Also its derivatives by the device's parameters, unless `slopes` is NULL.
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

// The errors of the size come first, and then those of the phase.
// d log Y = Y (dY_device/Y_device² − dZ_lead)
static Status evaluate(void *context, const double *parameters, double *residuals, double *jacobian) {
  const BranchFit *fit = context;
  const Curve *curve = fit->curve;
  const int count = curve->count;
  const size_t rows = (size_t)(curve->lacks_phase ? count : 2 * count);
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

Squares branches_problem(BranchFit *fit) {
  return (Squares){.residual_count = (fit->curve->lacks_phase ? 1 : 2) * fit->curve->count,
                   .parameter_count = branch_offset(fit->count),
                   .evaluate = evaluate,
                   .context = fit,
                   .tolerance = 1e-12,
                   .most_evaluations = 400};
}

Status branches_polish(BranchFit *fit, bool roughly) {
  Squares problem = branches_problem(fit);
  double sum = 0;
  if (roughly) {
    problem.tolerance = 1e-4;
    problem.most_evaluations = 40;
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
  for (int term = 0; term < COMMON_PARAMETERS; term++)
    for (int p = 0; p < size && fit->is_held[term]; p++)
      (*covariance)[term * size + p] = (*covariance)[p * size + term] = 0;
  return 0;
}

bool branches_determine_capacitance(const BranchFit *fit, const double *covariance) {
  const double largest_ratio = 100; // C/C₀, which is k_eff = 0.995
  for (int b = 0; b < fit->count; b++)
    if (fit->parameters[branch_offset(b) + LOG_BRANCH_CAPACITANCE] >
        fit->parameters[LOG_CAPACITANCE] + log(largest_ratio))
      return false;
  return covariance[0] < pow(DOUBTFUL_SHARE, 2);
}

// The median size of a second difference is √(6 ln 2) times the rms of complex noise, and 0.6745 √6 times that of real.
double branches_noise(Arena *scratch, const BranchFit *fit) {
  const Curve *curve = fit->curve;
  double *bends = NEW(scratch, double, curve->count);
  double complex errors[3] = {0};
  for (int k = 0; k < curve->count; k++) {
    errors[0] = errors[1];
    errors[1] = errors[2];
    errors[2] = branches_error(fit, k);
    const double complex bend = errors[0] - 2 * errors[1] + errors[2];
    bends[k] = hypot(creal(bend), remainder(cimag(bend), 2 * M_PI));
  }
  return median(bends + 2, curve->count - 2) / (curve->lacks_phase ? 0.6745 * sqrt(6) : sqrt(6 * M_LN2));
}

// By the Bayesian information criterion, with residuals that run on from one point to the next counted as fewer.
bool branches_are_better(const BranchFit *fit, double more_parameters, const BranchFit *other) {
  const double least_count = 30; // of independent residuals
  const double caution = 1.5;    // on the price of a parameter
  const BranchFit *closer = fit->rms < other->rms ? fit : other;
  double squares = 1e-300;
  double products = 0;
  double complex before = 0;
  for (int k = 0; k < closer->curve->count; k++) {
    const double complex error = branches_error(closer, k);
    squares += creal(error * conj(error));
    products += creal(error * conj(before));
    before = error;
  }
  const int count = (closer->curve->lacks_phase ? 1 : 2) * closer->curve->count;
  const double correlation = fmax(0, products / squares);
  const double independent = fmax(least_count, count * (1 - correlation) / (1 + correlation));
  const double gain = log(fmax(other->rms, EXACT_ERROR) / fmax(fit->rms, EXACT_ERROR));
  return 2 * independent * gain > caution * more_parameters * log(independent);
}
