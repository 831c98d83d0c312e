#include "solver/fit/fit.h"

#include "solver/fit/constants.h"
#include "solver/fit/passivity.h"
#include "solver/fit/velocity.h"
#include "solver/input/units.h"
#include "solver/reduced/export.h"
#include "support/parallel.h"
#include "support/random.h"
#include "support/text.h"

#include <string.h>

enum { LEAST_POINTS = 10, MOST_PARAMETERS = MAX_FIT_PARAMETERS + MAX_FITTED_BRANCHES };

typedef struct {
  const FitOptions *options;
  Curve curve;
  BranchFit branches;
  ConstantFit *constants; // or NULL
} Fit;

// After the branches' parameters comes 1/A of each, if there is a velocity.
static Reduced model_of(Arena *arena, const Fit *fit, const double *parameters) {
  static const char *names[] = {"bottom", "top", "point"};
  static double direction[3] = {0, 1, 0};
  Reduced model = {2, fit->curve.has_velocity, 0, names, &direction, NEW(arena, double, 4), NEW(arena, double, 4)};
  for (int k = 0; k < 4; k++)
    model.capacitance[k] = (k % 3 ? -1 : 1) * exp(parameters[0]),
    model.conductance[k] = model.capacitance[k] * fit->branches.omega * parameters[1];
  for (int b = 0; b < fit->branches.count; b++) {
    const double *own = parameters + COMMON_PARAMETERS + BRANCH_PARAMETERS * b;
    ReducedMode *mode = reduced_add_mode(arena, &model);
    mode->omega = exp(own[0]), mode->damping_ratio = exp(own[2]);
    mode->ports[1] = mode->omega * exp(own[1] / 2), mode->ports[0] = -mode->ports[1];
    if (model.point_count)
      mode->ports[2] = mode->ports[1] * parameters[COMMON_PARAMETERS + BRANCH_PARAMETERS * fit->branches.count + b];
  }
  return model;
}

static Sheet branches_of(Arena *arena, const Fit *fit, const double *parameters) {
  Sheet sheet = {arena};
  reduced_put_branches((Reduced[]){model_of(arena, fit, parameters)}, &sheet);
  return sheet;
}

// Each value of the sheet, followed by its standard deviation: the covariance carried through its derivatives.
static Sheet with_deviations(Arena *arena, const Fit *fit, int count, double *parameters, const double *covariance) {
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

static Status write_model(Task *task, Fit *fit) {
  Arena *arena = task->arena;
  BranchFit *branches = &fit->branches;
  const Squares problem = branches_problem(branches);
  const int own = problem.parameter_count, count = own + fit->curve.has_velocity * branches->count;
  double parameters[MOST_PARAMETERS], deviations[MAX_FITTED_BRANCHES],
      *electric = NEW(arena, double, own *own), *covariance = NEW(arena, double, count *count), rms = 0;
  memcpy(parameters, branches->parameters, sizeof branches->parameters);
  TRY(squares_covariance(&problem, parameters, electric));
  for (int k = 0; k < own * own; k++)
    covariance[k / own * count + k % own] = branches->is_lossless && (k / own == 1 || k % own == 1) ? 0 : electric[k];
  if (fit->curve.has_velocity) TRY(velocity_fit(branches, parameters + own, deviations, &rms));
  for (int p = own; p < count; p++)
    covariance[p * (count + 1)] =
        pow(deviations[p - own], 2) +
        pow(parameters[p], 2) * electric[(COMMON_PARAMETERS + BRANCH_PARAMETERS * (p - own) + 1) * (own + 1)];
  const Reduced model = model_of(arena, fit, parameters);
  const Sheet sheet = with_deviations(arena, fit, count, parameters, covariance);
  const double spread = model.capacitance[0] * sqrt(covariance[0]);
  buffer_format(&task->results, "%d points fit with an rms error of %.3g %%; +- is one standard deviation.\n",
                fit->curve.count, 100 * branches->rms);
  if (fit->curve.has_velocity) buffer_format(&task->results, "The velocity fits with %.3g %%.\n", 100 * rms);
  print_value(task, "C_0", model.capacitance[0], spread, "F");
  if (!branches->is_lossless)
    print_value(task, "G_0", model.conductance[0], model.capacitance[0] * branches->omega * sqrt(covariance[count + 1]),
                "S");
  print_branches(task, branches, &sheet);
  json_object_update_new(task->summary, json_pack("{so so}", "rms", json_finite(branches->rms),
                                                  "parallel_capacitance_uncertainty", json_finite(spread)));
  return reduced_export(task, &model, &sheet);
}

static Status perform(Task *task, void *context) {
  Fit *fit = context;
  Curve *curve = &fit->curve;
  Sheet comparison = {task->arena};
  TRY(passivity_fit(curve, fit->options->phase, fit->options->modes, &fit->branches));
  REQUIRE(fit->branches.count, SOLVER_FAILED, "%s%s shows no resonance; --modes 1 asks for one all the same",
          curve->notes.text, fit->options->file);
  if (fit->branches.rms > 0.2)
    buffer_format(&curve->notes,
                  "Warning: the fit is poor. Look at the report, and check --columns, --phase, --band and --modes.\n");
  else if (fit->branches.rms > fmax(2 * fit->branches.noise, 1e-3))
    buffer_format(&curve->notes,
                  "Note: the noise is only %.2g %%, so the curve holds something that the circuit lacks, such as leads "
                  "in series or "
                  "another kind of loss. The values may be off by more than their deviations.\n",
                  100 * fit->branches.noise);
  buffer_format(&task->results, "%s", curve->notes.text);
  for (const CurvePoint *point = curve->points; point < curve->points + curve->count; point++)
    comparison_put(&comparison, point->frequency, point->admittance,
                   branches_admittance(&fit->branches, 2 * M_PI * I * point->frequency));
  TRY(task_write_sheet(task, "comparison.csv", &comparison));
  TRY(write_model(task, fit));
  return fit->constants ? constant_fit_perform(fit->constants, &fit->branches) : 0;
}

static Status keep_band(Arena *arena, const char *band, Curve *curve) {
  double limits[2];
  int kept = 0;
  const char *comma = strchr(band, ',');
  REQUIRE(comma, BAD_INPUT, "--band takes two frequencies, such as \"20 kHz,90 kHz\"");
  for (int k = 0; k < 2; k++)
    TRY(units_read(arena, text_plain(arena, k ? comma + 1 : arena_text(arena, band, (size_t)(comma - band))), "Hz",
                   &limits[k]));
  for (int k = 0; k < curve->count; k++)
    if (curve->points[k].frequency >= limits[0] && curve->points[k].frequency <= limits[1])
      curve->points[kept++] = curve->points[k];
  curve->count = kept;
  return 0;
}

static Status read_curve(Task *task, Fit *fit) {
  Arena *arena = task->arena;
  const FitOptions *options = fit->options;
  CurveOptions reading = {options->columns};
  char *text = NULL;
  uint64_t digest = 0;
  if (options->voltage) TRY(units_read(arena, options->voltage, "V", &reading.voltage));
  TRY(text_read(arena, options->file, MAX_TEXT_BYTES, &text));
  for (const char *at = text; *at; at++) digest = random_mix(digest, (unsigned char)*at);
  json_object_update_new(task->fingerprint,
                         json_pack("{ss ss* ss* ss* ss* ss* ss*}", "file",
                                   arena_format(arena, "a curve with checksum %016llx", (unsigned long long)digest),
                                   "--columns", options->columns, "--phase", options->phase, "--voltage",
                                   options->voltage, "--band", options->band, "--vary", options->vary, "--modes",
                                   options->modes ? text_of_number(arena, options->modes) : NULL));
  TRY(curve_parse(arena, options->file, text, &reading, &fit->curve));
  if (options->band) TRY(keep_band(arena, options->band, &fit->curve));
  const Curve *curve = &fit->curve;
  REQUIRE(curve->count >= LEAST_POINTS && curve->points[0].frequency < curve->points[curve->count - 1].frequency,
          BAD_INPUT, "%s has %d points%s; a fit needs %d at different frequencies", options->file, curve->count,
          options->band ? " in the band" : "", LEAST_POINTS);
  return 0;
}

Status fit_file(Arena *arena, MPI_Comm comm, const FitOptions *options, const RunOptions *run) {
  Task task = task_create(arena, comm, run);
  Fit *fit = NEW(arena, Fit, 1);
  fit->options = options;
  REQUIRE(!options->typed == !options->vary, BAD_INPUT,
          "--case and --vary go together, as in --case disk.cfg --vary c33,e33,clamped33");
  REQUIRE(options->modes <= MAX_FITTED_BRANCHES, BAD_INPUT, "a fit has at most %d resonances", MAX_FITTED_BRANCHES);
  TRY_TOGETHER(comm, read_curve(&task, fit));
  if (options->typed) TRY(constant_fit_create(&task, options->typed, options->vary, &fit->constants));
  return task_perform(&task, "fit", perform, fit);
}
