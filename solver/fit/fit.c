// The course of a fit. Its steps, and the files that take them:
//
//   curve                     the file becomes admittances over frequency
//   passivity                 a phase that no passive device has is corrected
//   term_search               the circuit of branches.h is fitted, with the leads and losses that the curve shows
//   verdict                   the fit is judged
//   fitted_model              its values and their deviations are written, as a reduced model
//   constants                 on request, the constants of a case are fitted to the same curve
#include "solver/fit/fit.h"

#include "solver/fit/constants.h"
#include "solver/fit/fitted_model.h"
#include "solver/fit/passivity.h"
#include "solver/fit/verdict.h"
#include "solver/input/units.h"
#include "solver/small_signal/analysis/export.h"
#include "support/parallel.h"
#include "support/random.h"
#include "support/text.h"
#include "support/text_encoding.h"

#include <string.h>

// The fewest that leave room for two branches, by branches_have_room().
enum { LEAST_POINTS = 10 };

typedef struct {
  const FitOptions *options;
  Curve curve;
  CircuitOptions circuit;
  BranchFit branches;
  ConstantFit *constants; // or NULL
} Fit;

// The notes open the results. The warnings among them also go to the summary's list, which heads the report.
static void report_notes(Task *task, const Notes *notes) {
  buffer_format(&task->results, "%s", notes->lines.text);
  for (int k = 0; k < notes->warning_count; k++)
    json_array_append_new(task->warnings.texts, json_string(notes->warnings[k]));
}

// A curve without a phase is given that of the fit.
static Status write_comparison(Task *task, const BranchFit *fit) {
  const Curve *curve = fit->curve;
  Sheet comparison = {task->arena};
  for (const CurvePoint *point = curve->points; point < curve->points + curve->count; point++) {
    const double complex model = branches_admittance(fit, 2 * M_PI * I * point->frequency);
    comparison_put(&comparison, point->frequency, point->admittance * (curve->lacks_phase ? model / cabs(model) : 1),
                   model);
  }
  return task_write_sheet(task, "comparison.csv", &comparison);
}

static Status require_resonance(Arena *arena, const Fit *fit) {
  const BranchFit *branches = &fit->branches;
  const Leads leads = branches_leads(branches);
  REQUIRE(
      branches->count || branches->is_held[LEAD_INDUCTANCE], SOLVER_FAILED,
      "%s%s shows no resonance but that of a capacitor of %s with leads of %s and %s; --leads none takes it as one of "
      "the device",
      fit->curve.notes.lines.text, fit->options->file,
      with_prefix(arena, exp(branches->parameters[LOG_CAPACITANCE]), "F"), with_prefix(arena, leads.resistance, "ohm"),
      with_prefix(arena, leads.inductance, "H"));
  REQUIRE(branches->count, SOLVER_FAILED, "%s%s shows no resonance; --modes 1 asks for one all the same",
          fit->curve.notes.lines.text, fit->options->file);
  return 0;
}

static Status perform(Task *task, void *context) {
  Fit *fit = context;
  Curve *curve = &fit->curve;
  BranchFit *branches = &fit->branches;
  double *covariance = NULL;
  TRY(passivity_fit(curve, fit->options->phase, &fit->circuit, branches));
  TRY(require_resonance(task->arena, fit));
  TRY(branches_covariance(task->arena, branches, &covariance));
  const bool describes = verdict_write(branches, covariance, &curve->notes);
  report_notes(task, &curve->notes);
  json_object_update_new(task->summary, json_pack("{so so sb sb}", "rms", json_finite(branches->rms), "noise",
                                                  json_finite(branches->noise), "describes_curve", describes,
                                                  "has_phase", !curve->lacks_phase));
  TRY(write_comparison(task, branches));
  TRY(fitted_model_write(task, branches, covariance));
  return fit->constants ? constant_fit_perform(fit->constants, branches) : 0;
}

// Reads the value of an option that is two quantities with a comma between them, in SI. `form` says so in a refusal.
static Status read_pair(Arena *arena, const char *text, const char *const units[2], const char *form,
                        double values[2]) {
  const char *comma = strchr(text, ',');
  REQUIRE(comma && !strchr(comma + 1, ','), BAD_INPUT, "%s", form);
  const char *parts[2] = {arena_text(arena, text, (size_t)(comma - text)), comma + 1};
  for (int k = 0; k < 2; k++)
    if (units_read(arena, parts[k], units[k], &values[k])) FAIL(BAD_INPUT, "%s; %s", status_message(), form);
  return 0;
}

// In "20,90 kHz" the unit may be meant for both ends, though the first would be read in Hz.
static bool may_share_unit(Arena *arena, const char *band, const double limits[2]) {
  double lower_number = 0;
  double upper_number = 0;
  const char *after_lower = text_number(text_plain(arena, band), &lower_number);
  text_number(text_plain(arena, strchr(band, ',') + 1), &upper_number);
  const bool lower_is_bare = after_lower[strspn(after_lower, " ")] == ',';
  return lower_is_bare && limits[0] > 0 && limits[0] < upper_number && upper_number != limits[1];
}

// Drops the points outside the band.
static Status keep_band(Arena *arena, const char *band, Curve *curve) {
  static const char form[] = "--band takes two frequencies, such as \"20 kHz,90 kHz\"";
  double limits[2];
  TRY(read_pair(arena, band, (const char *[]){"Hz", "Hz"}, form, limits));
  REQUIRE(!may_share_unit(arena, band, limits), BAD_INPUT, "give each end of \"%s\" its unit; %s", band, form);
  int kept = 0;
  for (int k = 0; k < curve->count; k++)
    if (curve->points[k].frequency >= limits[0] && curve->points[k].frequency <= limits[1])
      curve->points[kept++] = curve->points[k];
  curve->count = kept;
  return 0;
}

static Status read_leads(Arena *arena, const char *text, CircuitOptions *circuit) {
  static const char form[] = "--leads takes none, or a resistance and an inductance such as \"1 ohm,150 nH\"";
  double values[2] = {0};
  if (strcmp(text, "none") != 0) TRY(read_pair(arena, text, (const char *[]){"ohm", "H"}, form, values));
  REQUIRE(values[0] >= 0 && values[1] >= 0 && isfinite(values[0] + values[1]), BAD_INPUT, "%s, not negative", form);
  Leads *leads = NEW(arena, Leads, 1);
  *leads = (Leads){values[0], values[1]};
  circuit->leads = leads;
  return 0;
}

// What tells this fit from another in a folder of results: the text of the file, whatever its name, and the options.
static void add_fingerprint(Task *task, const FitOptions *options, const char *text) {
  Arena *arena = task->arena;
  uint64_t digest = 0;
  for (const char *at = text; *at; at++) digest = random_mix(digest, (unsigned char)*at);
  json_object_update_new(task->fingerprint,
                         json_pack("{ss ss* ss* ss* ss* ss* ss*}", "file",
                                   arena_format(arena, "a curve with checksum %016llx", (unsigned long long)digest),
                                   "--columns", options->columns, "--phase", options->phase, "--voltage",
                                   options->voltage, "--band", options->band, "--vary", options->vary, "--modes",
                                   options->modes ? text_of_number(arena, options->modes) : NULL));
  json_object_update_new(task->fingerprint,
                         json_pack("{ss* ss*}", "--block", options->block, "--leads", options->leads));
}

static Status read_curve(Task *task, Fit *fit) {
  Arena *arena = task->arena;
  const FitOptions *options = fit->options;
  CurveOptions reading = {.columns = options->columns, .block = options->block};
  char *text = NULL;
  if (options->voltage) TRY(units_read(arena, options->voltage, "V", &reading.voltage));
  REQUIRE(!options->voltage || reading.voltage != 0, BAD_INPUT, "--voltage cannot be 0");
  TRY(text_read(arena, options->file, MAX_TEXT_BYTES, &text));
  add_fingerprint(task, options, text);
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
  fit->circuit.count = options->modes;
  if (options->leads) TRY(read_leads(arena, options->leads, &fit->circuit));
  TRY_TOGETHER(comm, read_curve(&task, fit));
  if (options->typed) TRY(constant_fit_create(&task, options->typed, options->vary, &fit->constants));
  return task_perform(&task, "fit", perform, fit);
}
