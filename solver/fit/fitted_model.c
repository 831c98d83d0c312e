// Turns a fit into a reduced model with two electrodes, and into the values that users know, such as f_p and k_eff.
//
// A branch is a mode of unit modal mass, whose charge per amplitude is q = ω_s √C = 1/√L. With a velocity, the mode
// moves the working point by q/A. Each value x of the model then gets the variance
//
//   σ² = Σ_ij (∂x/∂p_i) cov_ij (∂x/∂p_j)
//
// from the covariance of the parameters p, with the derivatives taken by forward differences.
#include "solver/fit/fitted_model.h"

#include "solver/fit/velocity.h"
#include "solver/small_signal/analysis/export.h"

#include <string.h>

// After the circuit's parameters comes 1/A of each branch, if there is a velocity.
enum { MOST_PARAMETERS = MAX_FIT_PARAMETERS + MAX_FITTED_BRANCHES };

// The step of a forward difference is a small share of the parameter's deviation, over which the values are linear. The
// deviation counts up to the second share of the parameter. The third share is added, and keeps the step above
// rounding.
static const double STEP_PER_DEVIATION = 1e-3;
static const double LARGEST_RELATIVE_DEVIATION = 1e-2;
static const double LEAST_RELATIVE_STEP = 1e-11;

// The frequency at which a conductance stands for tan δ is sought in so many steps of equal ratio across the curve.
enum { LOSS_FREQUENCY_STEPS = 40 };

enum { BOTTOM_PORT, TOP_PORT, POINT_PORT };

typedef struct {
  const BranchFit *branches;
  double loss_omega; // at which a conductance stands for tan δ, in rad/s
} Fitted;

static Reduced model_of(Arena *arena, const Fitted *fit, const double *parameters) {
  static const char *names[] = {[BOTTOM_PORT] = "bottom", [TOP_PORT] = "top", [POINT_PORT] = "point"};
  static double direction[3] = {0, 1, 0};
  static const double signs[] = {1, -1, -1, 1}; // of the matrix of an element between two electrodes
  const BranchFit *branches = fit->branches;
  Reduced model = {.electrode_count = 2,
                   .point_count = branches->curve->has_velocity ? 1 : 0,
                   .names = names,
                   .directions = &direction,
                   .capacitance = NEW(arena, double, COUNT_OF(signs)),
                   .conductance = NEW(arena, double, COUNT_OF(signs))};
  const double loss_rate = branches->omega * parameters[CONDUCTANCE] + fit->loss_omega * parameters[LOSS_TANGENT];
  for (int k = 0; k < COUNT_OF(signs); k++) {
    model.capacitance[k] = signs[k] * exp(parameters[LOG_CAPACITANCE]);
    model.conductance[k] = model.capacitance[k] * loss_rate;
  }
  const double *inverse_couplings = parameters + branch_offset(branches->count);
  for (int b = 0; b < branches->count; b++) {
    const double *own = parameters + branch_offset(b);
    ReducedMode *mode = reduced_add_mode(arena, &model);
    mode->omega = exp(own[LOG_OMEGA]);
    mode->damping_ratio = exp(own[LOG_DAMPING]);
    mode->ports[TOP_PORT] = mode->omega * exp(own[LOG_BRANCH_CAPACITANCE] / 2);
    mode->ports[BOTTOM_PORT] = -mode->ports[TOP_PORT];
    if (model.point_count) mode->ports[POINT_PORT] = mode->ports[TOP_PORT] * inverse_couplings[b];
  }
  return model;
}

// A row of values for each branch.
static Sheet tabulate_branches(Arena *arena, const Fitted *fit, const double *parameters) {
  const Reduced model = model_of(arena, fit, parameters);
  Sheet sheet = {arena};
  reduced_put_branches(&model, &sheet);
  return sheet;
}

// The derivatives of the sheet's values by the `count` parameters, one value after another. The parameters are moved
// and put back.
static double *find_slopes(Arena *arena, const Fitted *fit, const Sheet *values, int count, double *parameters,
                           const double *covariance) {
  double *slopes = NEW(arena, double, count * values->filled);
  for (int p = 0; p < count; p++) {
    const double kept = parameters[p];
    const double deviation = fmin(sqrt(covariance[p * (count + 1)]), LARGEST_RELATIVE_DEVIATION * fabs(kept));
    const double step = STEP_PER_DEVIATION * deviation + LEAST_RELATIVE_STEP * fabs(kept) + 1e-300; // never 0
    parameters[p] += step;
    const Sheet moved = tabulate_branches(arena, fit, parameters);
    for (int k = 0; k < values->filled; k++)
      slopes[k * count + p] = (moved.values[k] - values->values[k]) / (parameters[p] - kept);
    parameters[p] = kept;
  }
  return slopes;
}

static double propagate_variance(int count, const double *slopes, const double *covariance) {
  double variance = 0;
  for (int pair = 0; pair < count * count; pair++)
    variance += slopes[pair / count] * covariance[pair] * slopes[pair % count];
  return variance;
}

// The table of the branches, with each value followed by its standard deviation. Its last column, which marks a
// residual mode, is left out: a fit has none.
static Sheet with_deviations(Arena *arena, const Fitted *fit, int count, double *parameters, const double *covariance) {
  const Sheet values = tabulate_branches(arena, fit, parameters);
  const double *slopes = find_slopes(arena, fit, &values, count, parameters, covariance);
  Sheet sheet = {arena};
  for (int row = 0; row < values.row_count; row++) {
    for (int column = 0; column < values.column_count - 1; column++) {
      const int k = row * values.column_count + column;
      const double variance = propagate_variance(count, slopes + k * count, covariance);
      sheet_put(&sheet, values.values[k], "%s", values.names[column]);
      sheet_put(&sheet, sqrt(variance), "%s_uncertainty", values.names[column]);
    }
    sheet_end_row(&sheet);
  }
  return sheet;
}

// The deviation is rounded to two digits. The unit is "" for a pure number.
static void print_value(Task *task, const char *label, double value, double deviation, const char *unit) {
  Arena *arena = task->arena;
  const char *spread = *unit ? with_prefix(arena, strtod(arena_format(arena, "%.2g", deviation), NULL), unit)
                             : arena_format(arena, "%.2g", deviation);
  buffer_format(&task->results, "  %-6s %-16s +- %s\n", label,
                *unit ? with_prefix(arena, value, unit) : arena_format(arena, "%.5g", value), spread);
}

// The labels follow the columns of reduced_put_branches(). The last four are there only with a velocity.
static void print_branches(Task *task, const BranchFit *fit, const Sheet *sheet) {
  static const struct {
    const char *label, *unit;
    double factor; // from SI; a mass is in grams, since it takes a prefix
  } columns[] = {{"f_s", "Hz", 1}, {"f_p", "Hz", 1}, {"Q", "", 1},    {"k_eff", "", 1},  {"R", "ohm", 1}, {"L", "H", 1},
                 {"C", "F", 1},    {"m", "g", 1000}, {"c", "N/m", 1}, {"d", "N s/m", 1}, {"A", "N/V", 1}};
  for (int b = 0; b < sheet->row_count; b++) {
    buffer_format(&task->results, "Resonance %d%s:\n", b + 1,
                  branch_is_outside(fit, b) ? ", outside the curve and only inferred" : "");
    for (int c = 0; c < sheet->column_count / 2; c++) {
      const double value = columns[c].factor * sheet_at(sheet, b, 2 * c);
      const double deviation = columns[c].factor * sheet_at(sheet, b, 2 * c + 1);
      print_value(task, columns[c].label, value, deviation, columns[c].unit);
    }
  }
}

static void put_value(Task *task, const char *name, double value, double deviation) {
  json_object_set_new(task->summary, name, json_finite(value));
  json_object_set_new(task->summary, arena_format(task->arena, "%s_uncertainty", name), json_finite(deviation));
}

// Prints the terms that the circuit has, and puts all into the summary.
static void report_terms(Task *task, const BranchFit *fit, const double *covariance) {
  const double *values = fit->parameters;
  const double capacitance = exp(values[LOG_CAPACITANCE]);
  const struct {
    const char *label, *unit, *name;
    double scale; // the derivative of the value in SI by its parameter
  } terms[COMMON_PARAMETERS] = {{"C_0", "F", "parallel_capacitance", capacitance},
                                {"G_0", "S", "leakage_conductance", capacitance * fit->omega},
                                {"tan_d", "", "constant_loss_tangent", 1},
                                {"R_lead", "ohm", "lead_resistance", fit->impedance},
                                {"L_lead", "H", "lead_inductance", fit->impedance / fit->omega}};
  for (CircuitTerm term = LOG_CAPACITANCE; term < COMMON_PARAMETERS; term++) {
    const double value = term == LOG_CAPACITANCE ? capacitance : terms[term].scale * values[term];
    const double deviation = terms[term].scale * sqrt(branches_variance(fit, covariance, term));
    put_value(task, terms[term].name, value, deviation);
    if (value != 0) print_value(task, terms[term].label, value, deviation, terms[term].unit);
  }
}

// The whole dielectric loss at `omega`, as tan δ + G₀/(ωC₀). It is printed if G₀ has a part in it and it exceeds its
// deviation.
static void report_dielectric_loss(Task *task, const BranchFit *fit, double omega, const double *covariance) {
  const int size = branch_offset(fit->count);
  const double *values = fit->parameters;
  const double weight = fit->omega / omega;
  const double loss = weight * values[CONDUCTANCE] + values[LOSS_TANGENT];
  const double variance = weight * weight * covariance[CONDUCTANCE * (size + 1)] +
                          covariance[LOSS_TANGENT * (size + 1)] +
                          2 * weight * covariance[CONDUCTANCE * size + LOSS_TANGENT];
  put_value(task, "loss_tangent", loss, sqrt(fmax(0, variance)));
  json_object_set_new(task->summary, "loss_frequency", json_finite(omega / (2 * M_PI)));
  if (values[CONDUCTANCE] > 0 && loss * loss > variance)
    buffer_format(&task->results, "The dielectric loss is tan_d = %.3g at %s.\n", loss,
                  with_prefix(task->arena, omega / (2 * M_PI), "Hz"));
}

// The largest relative change of the fitted curve if tan δ is replaced by its conductance at one frequency.
static double error_of_conductance(const BranchFit *fit, double omega) {
  BranchFit exported = *fit;
  double largest = 0;
  exported.parameters[CONDUCTANCE] += fit->parameters[LOSS_TANGENT] * omega / fit->omega;
  exported.parameters[LOSS_TANGENT] = 0;
  for (int k = 0; k < fit->curve->count; k++) {
    const double complex rate = I * curve_omega(fit->curve, k);
    largest = fmax(largest, cabs(branches_admittance(&exported, rate) / branches_admittance(fit, rate) - 1));
  }
  return largest;
}

// No circuit in time has a constant tan δ. Its conductance is taken where that changes the curve least.
static double find_loss_omega(const BranchFit *fit) {
  const bool has_tangent = fit->parameters[LOSS_TANGENT] > 0;
  if (!has_tangent) return fit->omega;
  const double lowest = curve_omega(fit->curve, 0);
  const double highest = curve_omega(fit->curve, fit->curve->count - 1);
  double best = fit->omega;
  double least = INFINITY;
  for (int k = 0; k <= LOSS_FREQUENCY_STEPS; k++) {
    const double omega = lowest * pow(highest / lowest, (double)k / LOSS_FREQUENCY_STEPS);
    const double error = error_of_conductance(fit, omega);
    if (error < least) {
      best = omega;
      least = error;
    }
  }
  return best;
}

// What the files of the model leave out of the fitted circuit, in one line; or NULL.
static const char *describe_omissions(Arena *arena, const BranchFit *fit, double loss_omega) {
  const Leads leads = branches_leads(fit);
  Buffer text = buffer_create(arena);
  if (leads.resistance > 0 || leads.inductance > 0)
    buffer_format(
        &text,
        "The leads, %s and %s in series, are in model.cir. model.cfg and model.mat hold the device without them.",
        with_prefix(arena, leads.resistance, "ohm"), with_prefix(arena, leads.inductance, "H"));
  if (fit->parameters[LOSS_TANGENT] > 0)
    buffer_format(&text,
                  "%sThe model's files hold tan_d as its conductance at %s, which changes the curve by up to %.2g %%.",
                  text.length ? " " : "", with_prefix(arena, loss_omega / (2 * M_PI), "Hz"),
                  100 * error_of_conductance(fit, loss_omega));
  return text.length ? text.text : NULL;
}

// Fits 1/A of each branch, and puts it and its variance after the circuit's, among `count` parameters. The velocity
// gives C/A, so 1/A has the relative variance of C besides its own.
static Status append_couplings(const BranchFit *branches, const double *electric, int count, double *parameters,
                               double *covariance, double *rms) {
  const int first = branch_offset(branches->count);
  double deviations[MAX_FITTED_BRANCHES];
  TRY(velocity_fit(branches, parameters + first, deviations, rms));
  for (int b = 0; b < branches->count; b++) {
    const int p = first + b;
    const double relative_variance = branches_variance(branches, electric, branch_offset(b) + LOG_BRANCH_CAPACITANCE);
    covariance[p * (count + 1)] = pow(deviations[b], 2) + pow(parameters[p], 2) * relative_variance;
  }
  return 0;
}

Status fitted_model_write(Task *task, const BranchFit *branches, const double *electric) {
  Arena *arena = task->arena;
  const Fitted fit = {branches, find_loss_omega(branches)};
  const bool has_velocity = branches->curve->has_velocity;
  const int electric_count = branch_offset(branches->count);
  const int count = has_velocity ? electric_count + branches->count : electric_count;
  double parameters[MOST_PARAMETERS];
  double *covariance = NEW(arena, double, count *count);
  double velocity_rms = 0;
  memcpy(parameters, branches->parameters, sizeof branches->parameters);
  for (int i = 0; i < electric_count; i++)
    for (int j = 0; j < electric_count; j++) covariance[i * count + j] = electric[i * electric_count + j];
  if (has_velocity) TRY(append_couplings(branches, electric, count, parameters, covariance, &velocity_rms));

  Reduced model = model_of(arena, &fit, parameters);
  model.lead_resistance = branches_leads(branches).resistance;
  model.lead_inductance = branches_leads(branches).inductance;
  model.remark = describe_omissions(arena, branches, fit.loss_omega);
  const Sheet sheet = with_deviations(arena, &fit, count, parameters, covariance);

  buffer_format(&task->results, "%d points fit with an rms error of %.3g %%; +- is one standard deviation.\n",
                branches->curve->count, 100 * branches->rms);
  if (has_velocity) buffer_format(&task->results, "The velocity fits with %.3g %%.\n", 100 * velocity_rms);
  report_terms(task, branches, electric);
  report_dielectric_loss(task, branches, fit.loss_omega, electric);
  print_branches(task, branches, &sheet);
  if (model.remark) buffer_format(&task->results, "%s\n", model.remark);
  return reduced_export(task, &model, &sheet);
}
