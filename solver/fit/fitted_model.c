// Turns the parameters of a fit into the values that users know, carries their covariance along, and exports the model.
#include "solver/fit/fitted_model.h"

#include "solver/fit/velocity.h"
#include "solver/small_signal/analysis/export.h"

#include <string.h>

enum { MOST_PARAMETERS = MAX_FIT_PARAMETERS + MAX_FITTED_BRANCHES };

typedef struct {
  const BranchFit *branches;
  double loss_omega; // at which a conductance stands for tan δ
} Fitted;

// After the branches' parameters comes 1/A of each, if there is a velocity.
static Reduced model_of(Arena *arena, const Fitted *fit, const double *parameters) {
  static const char *names[] = {"bottom", "top", "point"};
  static double direction[3] = {0, 1, 0};
  Reduced model = {
      2, fit->branches->curve->has_velocity, 0, names, &direction, NEW(arena, double, 4), NEW(arena, double, 4)};
  const double loss = fit->branches->omega * parameters[CONDUCTANCE] + fit->loss_omega * parameters[LOSS_TANGENT];
  for (int k = 0; k < 4; k++) {
    model.capacitance[k] = (k % 3 ? -1 : 1) * exp(parameters[LOG_CAPACITANCE]);
    model.conductance[k] = model.capacitance[k] * loss;
  }
  for (int b = 0; b < fit->branches->count; b++) {
    const double *own = parameters + branch_offset(b);
    ReducedMode *mode = reduced_add_mode(arena, &model);
    mode->omega = exp(own[0]), mode->damping_ratio = exp(own[2]);
    mode->ports[1] = mode->omega * exp(own[1] / 2), mode->ports[0] = -mode->ports[1];
    if (model.point_count) mode->ports[2] = mode->ports[1] * parameters[branch_offset(fit->branches->count) + b];
  }
  return model;
}

static Sheet branches_of(Arena *arena, const Fitted *fit, const double *parameters) {
  Sheet sheet = {arena};
  reduced_put_branches((Reduced[]){model_of(arena, fit, parameters)}, &sheet);
  return sheet;
}

// Each value of the sheet, followed by its standard deviation: the covariance carried through its derivatives.
static Sheet with_deviations(Arena *arena, const Fitted *fit, int count, double *parameters, const double *covariance) {
  const Sheet values = branches_of(arena, fit, parameters);
  double *slopes = NEW(arena, double, count *values.filled);
  Sheet sheet = {arena};
  for (int p = 0; p < count; p++) {
    const double kept = parameters[p],
                 step = 1e-3 * fmin(sqrt(covariance[p * (count + 1)]), 1e-2 * fabs(kept)) + 1e-11 * fabs(kept) + 1e-300;
    parameters[p] += step;
    const Sheet moved = branches_of(arena, fit, parameters);
    for (int k = 0; k < values.filled; k++)
      slopes[k * count + p] = (moved.values[k] - values.values[k]) / (parameters[p] - kept);
    parameters[p] = kept;
  }
  for (int k = 0; k < values.filled; k++) {
    const char *name = values.names[k % values.column_count];
    double variance = 0;
    for (int pair = 0; pair < count * count; pair++)
      variance += slopes[k * count + pair / count] * covariance[pair] * slopes[k * count + pair % count];
    if ((k + 1) % values.column_count)
      sheet_put(&sheet, values.values[k], "%s", name), sheet_put(&sheet, sqrt(variance), "%s_uncertainty", name);
    if ((k + 1) % values.column_count == 0) sheet_end_row(&sheet); // a fit has no residual mode
  }
  return sheet;
}

static void print_value(Task *task, const char *label, double value, double deviation, const char *unit) {
  Arena *arena = task->arena;
  const char *spread = *unit ? with_prefix(arena, strtod(arena_format(arena, "%.2g", deviation), NULL), unit)
                             : arena_format(arena, "%.2g", deviation);
  buffer_format(&task->results, "  %-6s %-16s +- %s\n", label,
                *unit ? with_prefix(arena, value, unit) : arena_format(arena, "%.5g", value), spread);
}

static void print_branches(Task *task, const BranchFit *fit, const Sheet *sheet) {
  static const char *const labels[][2] = {{"f_s", "Hz"}, {"f_p", "Hz"},  {"Q", ""},   {"k_eff", ""},
                                          {"R", "ohm"},  {"L", "H"},     {"C", "F"},  {"m", "g"},
                                          {"c", "N/m"},  {"d", "N s/m"}, {"A", "N/V"}};
  for (int k = 0; k < sheet->filled; k += 2) {
    const int column = k % sheet->column_count / 2;
    const double factor = strcmp(labels[column][1], "g") ? 1 : 1000;
    if (!column)
      buffer_format(&task->results, "Resonance %d%s:\n", k / sheet->column_count + 1,
                    branch_is_outside(fit, k / sheet->column_count) ? ", outside the curve and only inferred" : "");
    print_value(task, labels[column][0], factor * sheet->values[k], factor * sheet->values[k + 1], labels[column][1]);
  }
}

static void put_value(Task *task, const char *name, double value, double deviation) {
  json_object_set_new(task->summary, name, json_finite(value));
  json_object_set_new(task->summary, arena_format(task->arena, "%s_uncertainty", name), json_finite(deviation));
}

// Prints the terms that the circuit has, and puts all into the summary. Its tan δ is the whole dielectric loss at
// `omega`.
static void report_common_terms(Task *task, const BranchFit *fit, double omega, const double *covariance) {
  const int size = branch_offset(fit->count);
  const double *values = fit->parameters;
  const double capacitance = exp(values[LOG_CAPACITANCE]);
  const struct {
    const char *label, *unit, *name;
    double scale;
  } terms[COMMON_PARAMETERS] = {{"C_0", "F", "parallel_capacitance", capacitance},
                                {"G_0", "S", "leakage_conductance", capacitance * fit->omega},
                                {"tan_d", "", "constant_loss_tangent", 1},
                                {"R_lead", "ohm", "lead_resistance", fit->impedance},
                                {"L_lead", "H", "lead_inductance", fit->impedance / fit->omega}};
  for (CircuitTerm term = LOG_CAPACITANCE; term < COMMON_PARAMETERS; term++) {
    const double value = term == LOG_CAPACITANCE ? capacitance : terms[term].scale * values[term];
    const double deviation = terms[term].scale * sqrt(covariance[term * (size + 1)]);
    put_value(task, terms[term].name, value, deviation);
    if (value != 0) print_value(task, terms[term].label, value, deviation, terms[term].unit);
  }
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
  enum { TRIALS = 40 };
  const double lowest = curve_omega(fit->curve, 0);
  const double highest = curve_omega(fit->curve, fit->curve->count - 1);
  double best = fit->omega;
  double least = INFINITY;
  for (int k = 0; k <= TRIALS && fit->parameters[LOSS_TANGENT] > 0; k++) {
    const double omega = lowest * pow(highest / lowest, (double)k / TRIALS);
    const double error = error_of_conductance(fit, omega);
    if (error < least) best = omega;
    least = fmin(least, error);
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

// The covariance of the velocity's parameters is appended to that of the circuit.
Status fitted_model_write(Task *task, const BranchFit *branches, const double *electric) {
  Arena *arena = task->arena;
  const Fitted *fit = &(Fitted){branches, find_loss_omega(branches)};
  const int own = branch_offset(branches->count);
  const int count = own + fit->branches->curve->has_velocity * branches->count;
  double parameters[MOST_PARAMETERS];
  double deviations[MAX_FITTED_BRANCHES];
  double *covariance = NEW(arena, double, count *count);
  double velocity_rms = 0;
  memcpy(parameters, branches->parameters, sizeof branches->parameters);
  for (int k = 0; k < own * own; k++) covariance[k / own * count + k % own] = electric[k];
  if (fit->branches->curve->has_velocity) TRY(velocity_fit(branches, parameters + own, deviations, &velocity_rms));
  for (int p = own; p < count; p++)
    covariance[p * (count + 1)] =
        pow(deviations[p - own], 2) +
        pow(parameters[p], 2) * electric[(branch_offset(p - own) + LOG_BRANCH_CAPACITANCE) * (own + 1)];
  Reduced model = model_of(arena, fit, parameters);
  model.lead_resistance = branches_leads(branches).resistance;
  model.lead_inductance = branches_leads(branches).inductance;
  model.remark = describe_omissions(arena, branches, fit->loss_omega);
  const Sheet sheet = with_deviations(arena, fit, count, parameters, covariance);
  buffer_format(&task->results, "%d points fit with an rms error of %.3g %%; +- is one standard deviation.\n",
                fit->branches->curve->count, 100 * branches->rms);
  if (fit->branches->curve->has_velocity)
    buffer_format(&task->results, "The velocity fits with %.3g %%.\n", 100 * velocity_rms);
  report_common_terms(task, branches, fit->loss_omega, electric);
  print_branches(task, branches, &sheet);
  if (model.remark) buffer_format(&task->results, "%s\n", model.remark);
  return reduced_export(task, &model, &sheet);
}
