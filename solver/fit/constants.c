// Least squares over the constants c of a case. The parameters are x = log(c/c₀), with the first values c₀, so they are
// of one size and no constant can change its sign. The residuals are the two parts of log(Y/Y_measured) at each point.
// Each evaluation checks, builds and solves the case anew, and the Jacobian comes from differences.
//
// Sharp resonances that do not overlap give least squares no direction. So the first rounds compare the case with the
// fitted circuit at the rate p = ω (i + η), where both are broadened alike. Only the last takes the curve itself.
#include "solver/fit/constants.h"

#include "solver/input/case_variants.h"
#include "solver/input/fingerprint.h"
#include "solver/small_signal/analysis/harmonic.h"
#include "solver/small_signal/dynamics/modes.h"
#include "solver/store/stop.h"
#include "support/text.h"

#include <string.h>

// These bound the time of a fit. A broadened curve is smooth, and needs fewer points.
enum { MOST_CONSTANTS = 20, MOST_POINTS = 300, MOST_BROADENED_POINTS = 75, MOST_EVALUATIONS = 40 };
enum { MOST_RESIDUALS = 2 * MOST_POINTS + MOST_CONSTANTS };

// The first η lets resonances find each other that lie about 10 % apart. Only the last round must converge well.
static const struct {
  double broadening; // η
  double tolerance;  // as of Squares
} ROUNDS[] = {{0.1, 1e-2}, {0.02, 1e-2}, {0, 1e-5}};

// Each x has the further residual PULL × x. It keeps what the curve says nothing about at its first value.
static const double PULL = 0.01;

// The step of x for the differences, and an analysis.tolerance that is tight enough for them.
static const double DIFFERENCE_STEP = 3e-6;
static const char PROJECTION_TOLERANCE[] = "1e-7";

// Each residual where no material has the constants. It is far above any true one, so the search steps back.
static const double IMPOSSIBLE_RESIDUAL = 1e3;

// Keeps the rms of a perfect fit above 0.
static const double LEAST_SUM = 1e-30;

// A constant is determined if its relative deviation is below the first. For that, no measurement is taken as better
// than the second.
static const double DETERMINED = 0.1;
static const double ERROR_FLOOR = 1e-3;

// The case falls short of the circuit if its rms error is larger by this factor.
static const double SHORTFALL = 1.2;

// The case does not describe the curve if its rms error is above the first, and above the circuit's by the second.
static const double POOR_ERROR = 0.03;
static const double POOR_FACTOR = 3;

struct ConstantFit {
  Task *task;
  const Setting *typed;
  const Material *material; // the only piezoelectric one, or NULL

  int count;
  const char *names[MOST_CONSTANTS]; // as the user gave them
  const char *paths[MOST_CONSTANTS]; // in the case
  double first[MOST_CONSTANTS];      // c₀, in SI

  // The points of the present round.
  int point_count;
  double complex rates[MOST_POINTS];
  double complex targets[MOST_POINTS]; // admittances, in S
  double complex leads[MOST_POINTS];   // the impedance in series with the case, in Ω
  bool has_leads, compares_phase;

  bool for_covariance; // central differences, and no pull
};

typedef struct {
  double parameters[MOST_CONSTANTS];
  double covariance[MOST_CONSTANTS * MOST_CONSTANTS];
  double rms; // of the relative error
} Outcome;

static const Material *only_piezoelectric(const Case *input) {
  const Material *found = NULL;
  for (const Material *material = input->materials; material < input->materials + input->material_count; material++) {
    if (!material->linear.piezoelectric) continue;
    if (found) return NULL;
    found = material;
  }
  return found;
}

// A coefficient and the density may come from the material's file, so their values are taken from the medium.
static Status add_constant(ConstantFit *fit, const char *name, const Case *input) {
  const Material *material = fit->material;
  const bool is_path = case_has_parameter(input, name) || strchr(name, '.');
  const char *path = name;
  double value = 0;
  REQUIRE(
      is_path || material, BAD_INPUT,
      "--vary %s: without exactly one piezoelectric region, give a dotted path such as regions.NAME.coefficients.%s",
      name, name);
  if (!is_path) {
    const bool is_coefficient = linear_medium_coefficient(&material->linear, name, &value);
    path = case_path_in_region(material, name, is_coefficient);
    if (!strcmp(name, "density")) value = material->linear.density;
  }
  if (value == 0) TRY(case_find_number(input, path, &value));
  REQUIRE(value != 0 && isfinite(value), BAD_INPUT,
          "--vary %s: the case must give it a first value that is not 0, as %s", name, path);
  fit->names[fit->count] = name;
  fit->paths[fit->count] = path;
  fit->first[fit->count] = value;
  fit->count++;
  return 0;
}

static Status build_case(Arena *arena, const ConstantFit *fit, const double *parameters, Case **input) {
  double values[MOST_CONSTANTS];
  for (int k = 0; k < fit->count; k++) values[k] = fit->first[k] * exp(parameters[k]);
  const CaseChanges changes = {
      .count = fit->count, .paths = fit->paths, .values = values, .projection_tolerance = PROJECTION_TOLERANCE};
  return case_check_copy(arena, fit->typed, &changes, input);
}

Status constant_fit_create(Task *task, const Setting *typed, const char *names, ConstantFit **result) {
  const double unchanged[MOST_CONSTANTS] = {0};
  ConstantFit *fit = NEW(task->arena, ConstantFit, 1);
  Case *input = NULL;
  *result = fit;
  TRY(case_check_copy(task->arena, typed, NULL, &input));
  REQUIRE_AT(analysis_traits(input)->has_phasors, input->root, "a fit needs a harmonic analysis, driven by a voltage");
  json_object_update(task->fingerprint, case_fingerprint(input));
  *fit = (ConstantFit){.task = task, .typed = typed, .material = only_piezoelectric(input)};
  char *rest = arena_format(task->arena, "%s", names);
  while (rest) {
    const char *name = strsep(&rest, ",");
    REQUIRE(fit->count < MOST_CONSTANTS, BAD_INPUT, "at most %d constants can vary", MOST_CONSTANTS);
    TRY(add_constant(fit, text_plain(task->arena, name), input));
  }
  return build_case(task->arena, fit, unchanged, &input); // the case must accept each path
}

// The residuals are those of the magnitudes, then those of the phases, then the pulls.
static int residual_count(const ConstantFit *fit) { return 2 * fit->point_count + fit->count; }

static Status find_residuals_in(Arena *scratch, const ConstantFit *fit, const double *parameters, double *residuals) {
  Task task = task_create(scratch, fit->task->comm, NULL);
  Case *input = NULL;
  Harmonic *harmonic = NULL;
  const double lowest = cimag(fit->rates[0]);
  const double highest = cimag(fit->rates[fit->point_count - 1]);
  TRY(build_case(scratch, fit, parameters, &input));
  TRY(task_build(&task, input));
  if (task.system) TRY(modal_damping_find(task.system, highest));
  TRY(harmonic_create(scratch, task.discretization, task.system, (lowest + highest) / 2, &harmonic));
  REQUIRE_AT(harmonic->is_electric, input->linear.place, "only a voltage may drive the case, or it has no admittance");
  for (int k = 0; k < fit->point_count; k++) {
    TRY(harmonic_solve(harmonic, fit->rates[k]));
    const double complex admittance = harmonic_admittance(harmonic);
    const double complex behind_leads = admittance / (1 + fit->leads[k] * admittance);
    const double complex error = clog(behind_leads / fit->targets[k]);
    residuals[k] = creal(error);
    residuals[fit->point_count + k] = fit->compares_phase ? cimag(error) : 0;
  }
  for (int k = 0; k < fit->count; k++)
    residuals[2 * fit->point_count + k] = fit->for_covariance ? 0 : PULL * parameters[k];
  return 0;
}

static Status find_residuals(const ConstantFit *fit, const double *parameters, double *residuals) {
  WITH_SCRATCH(find_residuals_in(scratch, fit, parameters, residuals));
}

// The derivatives by parameter `p`. `residuals` are those at `parameters`.
static Status differentiate(const ConstantFit *fit, const double *parameters, const double *residuals, int p,
                            double *slopes) {
  double moved[MOST_CONSTANTS];
  double below[MOST_RESIDUALS];
  const double *start = residuals;
  double width = DIFFERENCE_STEP;
  memcpy(moved, parameters, (size_t)fit->count * sizeof *moved);
  moved[p] = parameters[p] + DIFFERENCE_STEP;
  TRY(find_residuals(fit, moved, slopes));
  if (fit->for_covariance) {
    moved[p] = parameters[p] - DIFFERENCE_STEP;
    TRY(find_residuals(fit, moved, below));
    start = below;
    width = 2 * DIFFERENCE_STEP;
  }
  for (int k = 0; k < residual_count(fit); k++) slopes[k] = (slopes[k] - start[k]) / width;
  return 0;
}

// For Squares. A trial step may lead to constants that the case refuses or cannot be solved with, which is no failure.
static Status evaluate(void *context, const double *parameters, double *residuals, double *jacobian) {
  const ConstantFit *fit = context;
  const int size = residual_count(fit);
  const char *reason = NULL;
  TRY(stop_requested(fit->task->comm, 0, 0, &reason));
  REQUIRE(!reason, STOPPED_EARLY, "the fit has stopped because %s; the same command begins it again", reason);
  const Status status = find_residuals(fit, parameters, residuals);
  if (!jacobian && (status == BAD_INPUT || status == SOLVER_FAILED)) {
    for (int k = 0; k < size; k++) residuals[k] = IMPOSSIBLE_RESIDUAL;
    return 0;
  }
  if (status || !jacobian) return status;
  for (int p = 0; p < fit->count; p++) TRY(differentiate(fit, parameters, residuals, p, jacobian + p * size));
  return 0;
}

// Takes the curve's points at even steps. The circuit has a phase even if the curve has none.
static void choose_points(ConstantFit *fit, const BranchFit *branches, double broadening) {
  const Curve *curve = branches->curve;
  const bool is_broadened = broadening > 0;
  fit->compares_phase = !curve->lacks_phase || is_broadened;
  fit->point_count = (int)fmin(curve->count, is_broadened ? MOST_BROADENED_POINTS : MOST_POINTS);
  for (int k = 0; k < fit->point_count; k++) {
    const CurvePoint *point = &curve->points[lround(k * (curve->count - 1.0) / (fit->point_count - 1))];
    fit->rates[k] = 2 * M_PI * point->frequency * (I + broadening);
    fit->leads[k] = fit->has_leads ? branches_lead_impedance(branches, fit->rates[k]) : 0;
    fit->targets[k] = is_broadened ? branches_admittance(branches, fit->rates[k]) : point->admittance;
  }
}

// Starts from the outcome's parameters.
static Status minimize(ConstantFit *fit, const BranchFit *branches, Outcome *outcome) {
  double *parameters = outcome->parameters;
  double residuals[MOST_RESIDUALS];
  double sum = 0;
  Squares squares = {
      .parameter_count = fit->count, .evaluate = evaluate, .context = fit, .most_evaluations = MOST_EVALUATIONS};
  fit->for_covariance = false;
  for (int round = 0; round < COUNT_OF(ROUNDS); round++) {
    choose_points(fit, branches, ROUNDS[round].broadening);
    squares.residual_count = residual_count(fit);
    squares.tolerance = ROUNDS[round].tolerance;
    if (round == 0) TRY(find_residuals(fit, parameters, residuals)); // at the first values, a failure is one
    progress_show(&fit->task->progress, (double)round / COUNT_OF(ROUNDS), "fitting the constants");
    TRY(squares_minimize(&squares, parameters, &sum));
  }
  for (int k = 0; k < fit->count; k++) sum -= pow(PULL * parameters[k], 2);
  outcome->rms = sqrt(fmax(sum, LEAST_SUM) / fit->point_count);
  fit->for_covariance = true;
  TRY(squares_covariance(&squares, parameters, outcome->covariance));
  if (!fit->compares_phase) // half of the residuals are empty
    for (int k = 0; k < fit->count * fit->count; k++) outcome->covariance[k] *= 2;
  return 0;
}

static void add_results(const ConstantFit *fit, const Outcome *outcome) {
  Task *task = fit->task;
  json_t *constants = json_object();
  buffer_format(&task->results, "The case fits with an rms error of %.3g %%:\n", 100 * outcome->rms);
  for (int k = 0; k < fit->count; k++) {
    const double value = fit->first[k] * exp(outcome->parameters[k]);
    const double relative_deviation = sqrt(outcome->covariance[k * fit->count + k]);
    const double deviation = fabs(value) * relative_deviation;
    const bool is_determined = relative_deviation * fmax(1, ERROR_FLOOR / outcome->rms) < DETERMINED;
    json_object_set_new(constants, fit->names[k],
                        json_pack("{so so so sb}", "first", json_finite(fit->first[k]), "value", json_finite(value),
                                  "uncertainty", json_finite(deviation), "determined", is_determined));
    if (is_determined)
      buffer_format(&task->results, "  %-12s %.6g +- %.2g, from %.6g\n", fit->names[k], value, deviation,
                    fit->first[k]);
    else
      buffer_format(&task->results,
                    "  %-12s the curve cannot determine it, alone or apart from others; it has ended at %.4g\n",
                    fit->names[k], value);
  }
  json_object_update_new(task->summary,
                         json_pack("{so so}", "constants", constants, "case_rms", json_finite(outcome->rms)));
}

static Status write_files(const ConstantFit *fit, const double *parameters) {
  Task *task = fit->task;
  Buffer text = buffer_create(task->arena);
  Case *input = NULL;
  TRY(build_case(task->arena, fit, parameters, &input));
  TRY(task_write_text(task, "case.cfg", case_text(input)));
  if (!fit->material) return 0;
  for (int r = 0; r < input->material_count; r++)
    if (input->materials[r].linear.piezoelectric) linear_medium_write(&input->materials[r].linear, &text);
  return task_write_text(task, "material.cfg", text.text);
}

// What the circuit takes for leads may be resonances above the curve, which the case has itself. So the case is fitted
// alone first, and behind fitted leads only if it falls short of the circuit. Leads that the user gives always count.
Status constant_fit_perform(ConstantFit *fit, const BranchFit *branches) {
  Task *task = fit->task;
  const bool circuit_has_leads = branches_lead_impedance(branches, I) != 0;
  const bool are_given = circuit_has_leads && branches->is_held[LEAD_RESISTANCE] && branches->is_held[LEAD_INDUCTANCE];
  Outcome outcome = {0};
  fit->has_leads = are_given;
  TRY(minimize(fit, branches, &outcome));
  if (circuit_has_leads && !are_given && outcome.rms > SHORTFALL * branches->rms) {
    Outcome behind_leads = {0};
    fit->has_leads = true;
    TRY(minimize(fit, branches, &behind_leads));
    fit->has_leads = behind_leads.rms < outcome.rms;
    if (fit->has_leads) outcome = behind_leads;
  }
  if (circuit_has_leads)
    buffer_format(&task->results, "The case is fitted %s the leads.\n", fit->has_leads ? "behind" : "without");
  json_object_set_new(task->summary, "case_has_leads", json_boolean(fit->has_leads));
  if (outcome.rms > fmax(POOR_FACTOR * branches->rms, POOR_ERROR))
    warnings_add(&task->warnings,
                 "the case does not describe the curve: it is off by %.2g %%, and the circuit by %.2g %%. Check its "
                 "sizes and first values, or vary more constants.",
                 100 * outcome.rms, 100 * branches->rms);
  add_results(fit, &outcome);
  return write_files(fit, outcome.parameters);
}
