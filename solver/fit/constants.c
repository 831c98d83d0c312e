// The parameters are the logarithms of the constants over their first values. Sharp resonances that do not overlap give
// least squares no direction, so the first rounds compare the case with the fitted circuit at p = ω (i + η), where both
// are broadened alike.
#include "solver/fit/constants.h"

#include "solver/input/case_variants.h"
#include "solver/small_signal/analysis/harmonic.h"
#include "solver/small_signal/dynamics/modes.h"
#include "solver/store/stop.h"
#include "support/text.h"

#include <string.h>

enum { MOST_CONSTANTS = 20, MOST_POINTS = 300 };

// A weak pull keeps what the curve says nothing about at its first value. No measurement is taken as better than the
// floor, and a constant counts as determined within the last share.
static const double PULL = 0.01, ERROR_FLOOR = 1e-3, DETERMINED = 0.1, STEP = 3e-6;

static const double POOR_ERROR = 0.03; // of a case that does not describe the curve

struct ConstantFit {
  Task *task;
  Setting *typed;
  int count, point_count;
  const char *names[MOST_CONSTANTS], *paths[MOST_CONSTANTS];
  double first[MOST_CONSTANTS];
  const Material *material; // the only piezoelectric one, or NULL
  double complex rates[MOST_POINTS], targets[MOST_POINTS];
  double complex leads[MOST_POINTS]; // the impedance in series with the case
  bool has_leads, compares_phase;
  bool is_final; // central differences, and no pull
};

static Status find_constant(ConstantFit *fit, const char *name, const Case *input) {
  const Material *material = fit->material;
  const char *path = name;
  double *value = &fit->first[fit->count];

  const bool is_parameter = case_has_parameter(input, name) || strchr(name, '.');
  REQUIRE(
      is_parameter || material, BAD_INPUT,
      "--vary %s: without exactly one piezoelectric region, give a dotted path such as regions.NAME.coefficients.%s",
      name, name);
  if (!is_parameter) {
    const bool is_coefficient = linear_medium_coefficient(&material->linear, name, value);
    path = case_path_in_region(material, name, is_coefficient);
    if (!strcmp(name, "density")) *value = material->linear.density;
  }
  if (*value == 0) TRY(case_find_number(input, path, value));
  REQUIRE(*value != 0 && isfinite(*value), BAD_INPUT,
          "--vary %s: the case must give it a first value that is not 0, as %s", name, path);
  fit->names[fit->count] = name, fit->paths[fit->count++] = path;
  return 0;
}

static Status build_case(Arena *arena, const ConstantFit *fit, const double *parameters, Case **input) {
  double values[MOST_CONSTANTS];
  for (int k = 0; k < fit->count; k++) values[k] = fit->first[k] * exp(parameters[k]);
  return case_check_copy(arena, fit->typed, &(CaseChanges){fit->count, fit->paths, values, "1e-7"}, input);
}

static Status find_errors(Arena *scratch, const ConstantFit *fit, const double *parameters, double *residuals) {
  Task task = task_create(scratch, fit->task->comm, NULL);
  Case *input = NULL;
  Harmonic *harmonic = NULL;
  const double highest = cimag(fit->rates[fit->point_count - 1]);
  TRY(build_case(scratch, fit, parameters, &input));
  TRY(task_build(&task, input));
  if (task.system) TRY(modal_damping_find(task.system, highest));
  TRY(harmonic_create(scratch, task.discretization, task.system, (cimag(fit->rates[0]) + highest) / 2, &harmonic));
  REQUIRE_AT(harmonic->is_electric, input->linear.place, "only a voltage may drive the case, or it has no admittance");
  for (int k = 0; k < fit->point_count; k++) {
    TRY(harmonic_solve(harmonic, fit->rates[k]));
    const double complex discretization = harmonic_admittance(harmonic);
    const double complex error = clog(discretization / (1 + fit->leads[k] * discretization) / fit->targets[k]);
    residuals[k] = creal(error);
    residuals[fit->point_count + k] = fit->compares_phase ? cimag(error) : 0;
  }
  for (int k = 0; k < fit->count; k++) residuals[2 * fit->point_count + k] = fit->is_final ? 0 : PULL * parameters[k];
  return 0;
}

static Status errors_at(const ConstantFit *fit, const double *parameters, double *residuals) {
  WITH_SCRATCH(find_errors(scratch, fit, parameters, residuals));
}

static Status evaluate(void *context, const double *parameters, double *residuals, double *jacobian) {
  ConstantFit *fit = context;
  const int size = 2 * fit->point_count + fit->count;
  const char *reason = NULL;
  double moved[MOST_CONSTANTS], lower[2 * MOST_POINTS + MOST_CONSTANTS];
  TRY(stop_requested(fit->task->comm, 0, 0, &reason));
  REQUIRE(!reason, STOPPED_EARLY, "the fit has stopped because %s; the same command begins it again", reason);
  const Status status = errors_at(fit, parameters, residuals);
  if (status && (jacobian || status > SOLVER_FAILED)) return status;
  for (int k = 0; k < size && status; k++) residuals[k] = 1e3; // no material has these constants: step back
  for (int p = 0; p < fit->count && jacobian; p++) {
    memcpy(moved, parameters, (size_t)fit->count * sizeof *moved);
    moved[p] = parameters[p] + STEP;
    TRY(errors_at(fit, moved, jacobian + p * size));
    moved[p] = parameters[p] - STEP;
    if (fit->is_final) TRY(errors_at(fit, moved, lower));
    for (int k = 0; k < size; k++)
      jacobian[p * size + k] =
          (jacobian[p * size + k] - (fit->is_final ? lower : residuals)[k]) / (fit->is_final ? 2 * STEP : STEP);
  }
  return 0;
}

Status constant_fit_create(Task *task, Setting *typed, const char *names, ConstantFit **result) {
  ConstantFit *fit = *result = NEW(task->arena, ConstantFit, 1);
  Case *input = NULL;
  int piezoelectrics = 0;
  *fit = (ConstantFit){task, typed};
  TRY(case_check_copy(task->arena, typed, NULL, &input));
  REQUIRE_AT(analysis_traits(input)->has_phasors, input->root, "a fit needs a harmonic analysis, driven by a voltage");
  json_object_update(task->fingerprint, case_fingerprint(input));
  for (int r = 0; r < input->material_count; r++)
    if (input->materials[r].linear.piezoelectric) fit->material = piezoelectrics++ ? NULL : &input->materials[r];
  for (char *rest = arena_format(task->arena, "%s", names), *name = NULL; (name = strsep(&rest, ","));) {
    REQUIRE(fit->count < MOST_CONSTANTS, BAD_INPUT, "at most %d constants can vary", MOST_CONSTANTS);
    TRY(find_constant(fit, text_plain(task->arena, name), input));
  }
  return build_case(task->arena, fit, (double[MOST_CONSTANTS]){0}, &input);
}

static void choose_points(ConstantFit *fit, const BranchFit *branches, double broadening) {
  const Curve *curve = branches->curve;
  fit->compares_phase = !curve->lacks_phase || broadening > 0;
  fit->point_count = (int)fmin(curve->count, broadening > 0 ? MOST_POINTS / 4.0 : MOST_POINTS);
  for (int k = 0; k < fit->point_count; k++) {
    const CurvePoint *point = &curve->points[lround(k * (curve->count - 1.0) / (fit->point_count - 1))];
    fit->rates[k] = 2 * M_PI * point->frequency * (I + broadening);
    fit->leads[k] = fit->has_leads ? branches_lead_impedance(branches, fit->rates[k]) : 0;
    fit->targets[k] = broadening > 0 ? branches_admittance(branches, fit->rates[k]) : point->admittance;
  }
}

static Status write_results(ConstantFit *fit, const double *parameters, const double *covariance, double rms) {
  Task *task = fit->task;
  json_t *constants = json_object();
  Buffer text = buffer_create(task->arena);
  Case *input = NULL;
  buffer_format(&task->results, "The case fits with an rms error of %.3g %%:\n", 100 * rms);
  for (int k = 0; k < fit->count; k++) {
    const double value = fit->first[k] * exp(parameters[k]), spread = sqrt(covariance[k * (fit->count + 1)]),
                 floored = spread * fmax(1, ERROR_FLOOR / rms);
    json_object_set_new(constants, fit->names[k],
                        json_pack("{so so so sb}", "first", json_finite(fit->first[k]), "value", json_finite(value),
                                  "uncertainty", json_finite(fabs(value) * spread), "determined",
                                  floored < DETERMINED));
    if (floored < DETERMINED)
      buffer_format(&task->results, "  %-12s %.6g +- %.2g, from %.6g\n", fit->names[k], value, fabs(value) * spread,
                    fit->first[k]);
    else
      buffer_format(&task->results,
                    "  %-12s the curve cannot determine it, alone or apart from others; it has ended at %.4g\n",
                    fit->names[k], value);
  }
  json_object_update_new(task->summary, json_pack("{so so}", "constants", constants, "case_rms", json_finite(rms)));
  TRY(build_case(task->arena, fit, parameters, &input));
  TRY(task_write_text(task, "case.cfg", case_text(input)));
  for (int r = 0; r < input->material_count && fit->material; r++)
    if (input->materials[r].linear.piezoelectric) linear_medium_write(&input->materials[r].linear, &text);
  return fit->material ? task_write_text(task, "material.cfg", text.text) : 0;
}

typedef struct {
  double parameters[MOST_CONSTANTS], covariance[MOST_CONSTANTS * MOST_CONSTANTS], rms;
} Outcome;

static Status minimize(ConstantFit *fit, const BranchFit *branches, Outcome *outcome) {
  static const double broadenings[] = {0.1, 0.02, 0};
  double *parameters = outcome->parameters;
  double residuals[2 * MOST_POINTS + MOST_CONSTANTS];
  double sum = 0;
  Squares problem = {0, fit->count, evaluate, fit, 1e-3, 40};
  fit->is_final = false;
  for (int round = 0; round < COUNT_OF(broadenings); round++) {
    choose_points(fit, branches, broadenings[round]);
    problem.residual_count = 2 * fit->point_count + fit->count;
    problem.tolerance = broadenings[round] > 0 ? 1e-2 : 1e-5;
    if (!round) TRY(errors_at(fit, parameters, residuals));
    progress_show(&fit->task->progress, (double)round / COUNT_OF(broadenings), "fitting the constants");
    TRY(squares_minimize(&problem, parameters, &sum));
  }
  for (int k = 0; k < fit->count; k++) sum -= pow(PULL * parameters[k], 2);
  outcome->rms = sqrt(fmax(sum, 1e-30) / fit->point_count);
  fit->is_final = true;
  TRY(squares_covariance(&problem, parameters, outcome->covariance));
  for (int k = 0; k < fit->count * fit->count && !fit->compares_phase; k++)
    outcome->covariance[k] *= 2; // half of the residuals are empty
  return 0;
}

// What the circuit takes for leads may be resonances above the curve, which the case has itself. So the case is fitted
// alone first, and behind fitted leads only if it falls short of the circuit. Leads that the user gives always count.
Status constant_fit_perform(ConstantFit *fit, const BranchFit *branches) {
  const double margin = 1.2;
  Task *task = fit->task;
  const bool circuit_has_leads = branches_lead_impedance(branches, I) != 0;
  const bool are_given = circuit_has_leads && branches->is_held[LEAD_RESISTANCE] && branches->is_held[LEAD_INDUCTANCE];
  Outcome outcome = {0};
  fit->has_leads = are_given;
  TRY(minimize(fit, branches, &outcome));
  if (circuit_has_leads && !are_given && outcome.rms > margin * branches->rms) {
    Outcome behind_leads = {0};
    fit->has_leads = true;
    TRY(minimize(fit, branches, &behind_leads));
    fit->has_leads = behind_leads.rms < outcome.rms;
    if (fit->has_leads) outcome = behind_leads;
  }
  if (circuit_has_leads)
    buffer_format(&task->results, "The case is fitted %s the leads.\n", fit->has_leads ? "behind" : "without");
  json_object_set_new(task->summary, "case_has_leads", json_boolean(fit->has_leads));
  if (outcome.rms > fmax(3 * branches->rms, POOR_ERROR))
    warnings_add(&task->warnings,
                 "the case does not describe the curve: it is off by %.2g %%, and the circuit by %.2g %%. Check its "
                 "sizes and first values, or vary more constants.",
                 100 * outcome.rms, 100 * branches->rms);
  return write_results(fit, outcome.parameters, outcome.covariance, outcome.rms);
}
