// Describes a limit search. Its result is the bracket, or else the one bound that the range gives. Notes say where
// that could mislead: a gap in the outcomes, trials that could not be judged, or a pattern that still drifts.
#include "solver/study/limit_summary.h"

#include "solver/input/units.h"
#include "solver/store/claim.h"
#include "solver/store/stop.h"
#include "solver/store/warnings.h"
#include "solver/study/uncertainty.h"
#include "solver/study/verdicts.h"
#include "support/files.h"
#include "support/publication.h"
#include "support/text.h"
#include "support/text_quoting.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char *text_of(Arena *arena, const Search *search, const Trial *trial) {
  return range_text(arena, &search->range, trial->value);
}

static json_t *describe_trial(Arena *arena, const Search *search, const Trial *trial) {
  static const char *const outcomes[] = {
      [TRIAL_PENDING] = "pending", [TRIAL_WORKS] = "works", [TRIAL_FAILS] = "fails", [TRIAL_UNJUDGED] = "not judged"};
  const Job *job = trial->job;
  json_t *losses = json_array();
  const char *verdict = classify_cycles(job->summary, losses);
  return json_pack("{sf ss ss ss ss? so ss ss* ss}", "value", range_to_si(arena, &search->range, trial->value), "text",
                   text_of(arena, search, trial), "purpose", trial->purpose, "outcome", outcomes[trial_outcome(trial)],
                   "class", job->state == JOB_FINISHED ? verdict : NULL, "losses", losses, "status",
                   job_state_name(job->state), "message", *job->message ? job->message : NULL, "folder",
                   path_join(arena, "trials", path_name(job->folder)));
}

const char *trial_line(Arena *arena, const Search *search, const Trial *trial) {
  Buffer line = buffer_create(arena);
  buffer_format(&line, "%s = %s: ", search->variable.name, text_of(arena, search, trial));
  if (trial_outcome(trial) == TRIAL_UNJUDGED) {
    buffer_format(&line, "not judged: %s", trial->job->message);
    return line.text;
  }
  json_t *losses = json_in_arena(arena, json_array());
  buffer_format(&line, "%s; loss by cycle:", classify_cycles(trial->job->summary, losses));
  for (size_t k = 0; k < json_array_size(losses); k++)
    buffer_format(&line, " %.1f %%", 100 * json_number_value(json_array_get(losses, k)));
  return line.text;
}

static int compare_trials(const void *first, const void *second) {
  const double a = (*(Trial *const *)first)->value;
  const double b = (*(Trial *const *)second)->value;
  if (a == b) return 0;
  return a < b ? -1 : 1;
}

// The outcomes in the order of rising values.
typedef struct {
  const Trial *least, *most; // of the trials that are judged, or NULL
  int changes;               // of outcome, from each of those to the next
  int unjudged;
  Buffer pattern; // such as "works at 1 V, fails at 2 V, works at 3 V"
} Survey;

// Of sorted trials.
static Survey survey_trials(Arena *arena, const Search *search) {
  Survey survey = {.pattern = buffer_create(arena)};
  for (int k = 0; k < search->trial_count; k++) {
    const Trial *trial = search->trials[k];
    const TrialOutcome outcome = trial_outcome(trial);
    if (outcome == TRIAL_UNJUDGED) survey.unjudged++;
    if (outcome != TRIAL_WORKS && outcome != TRIAL_FAILS) continue;
    const bool changes = survey.most && trial_outcome(survey.most) != outcome;
    if (!survey.most || changes)
      buffer_format(&survey.pattern, "%s%s at %s", changes ? ", " : "", outcome == TRIAL_WORKS ? "works" : "fails",
                    text_of(arena, search, trial));
    if (changes) survey.changes++;
    if (!survey.least) survey.least = trial;
    survey.most = trial;
  }
  return survey;
}

// What is known of the limit.
typedef struct {
  const Trial *below, *above; // the trials that bound it, each NULL if none does
  const Trial *working;       // the one of these that works, or NULL
  const char *failing_side;   // "above" or "below" if it has both bounds, else NULL
  const char *statement;
} Bounds;

static Bounds bounds_of_bracket(Arena *arena, const Search *search) {
  const bool rises = search->near->value < search->far->value;
  Bounds bounds = {.below = rises ? search->near : search->far, .above = rises ? search->far : search->near};
  const bool works_below = trial_outcome(bounds.below) == TRIAL_WORKS;
  bounds.working = works_below ? bounds.below : bounds.above;
  bounds.failing_side = works_below ? "above" : "below";
  bounds.statement =
      arena_format(arena, "The limit of %s lies between %s and %s; the pattern is lost %s it.", search->variable.name,
                   text_of(arena, search, bounds.below), text_of(arena, search, bounds.above), bounds.failing_side);
  return bounds;
}

// The range is taken to run from the safe side. So the limit lies beyond its end if all trials work, and before its
// start if all fail.
static Bounds bounds_without_bracket(Arena *arena, const Search *search, const Survey *survey) {
  if (!search->complete || !survey->least) return (Bounds){.statement = "There is no result yet."};
  const bool all_work = trial_outcome(survey->least) == TRIAL_WORKS;
  const bool rises = search->range.from < search->range.to;
  const bool lies_above = all_work == rises;
  Bounds bounds = {.below = lies_above ? survey->most : NULL, .above = lies_above ? NULL : survey->least};
  if (all_work) bounds.working = lies_above ? bounds.below : bounds.above;
  bounds.statement =
      arena_format(arena, "%s: the pattern %s at every trial from %s to %s.",
                   search->around ? "No limit was found" : "The range holds no limit", all_work ? "returns" : "is lost",
                   text_of(arena, search, survey->least), text_of(arena, search, survey->most));
  return bounds;
}

static void add_note(json_t *notes, const char *text) { json_array_append_new(notes, json_string(text)); }

static void add_notes_on_drift(Arena *arena, const Search *search, const Trial *working, json_t *notes) {
  json_t *losses = json_in_arena(arena, json_array());
  const char *verdict = classify_cycles(working->job->summary, losses);
  if (verdict && !strcmp(verdict, "ratcheting"))
    add_note(
        notes,
        arena_format(arena,
                     "At %s the pattern still drifts from cycle to cycle, so with more cycles it may fail there too.",
                     text_of(arena, search, working)));
  if (json_array_size(losses) == 1) add_note(notes, "With one cycle, ratcheting cannot be told from settling.");
}

static json_t *collect_notes(Arena *arena, const Search *search, const Survey *survey, const Bounds *bounds) {
  json_t *notes = json_array();
  if (survey->changes > 1)
    add_note(notes, arena_format(arena,
                                 "Failure is not monotonic, there is a gap: it %s. The bracket is the first change "
                                 "from the start of the range.",
                                 survey->pattern.text));
  if (survey->unjudged)
    add_note(notes, arena_format(arena, "%d trial%s could not be computed; %s neither as working nor as failing.",
                                 survey->unjudged, survey->unjudged > 1 ? "s" : "",
                                 survey->unjudged > 1 ? "they count" : "it counts"));
  if (search->around) return notes; // it has no tolerance, and the first search speaks of the drift
  if (search->stuck) add_note(notes, "The bracket could not be narrowed to the tolerance.");
  if (bounds->working) add_notes_on_drift(arena, search, bounds->working, notes);
  return notes;
}

// Both give null for a missing trial.
static json_t *bound_in_si(Arena *arena, const Search *search, const Trial *trial) {
  return trial ? json_finite(range_to_si(arena, &search->range, trial->value)) : json_null();
}

static json_t *bound_as_text(Arena *arena, const Search *search, const Trial *trial) {
  return trial ? json_string(text_of(arena, search, trial)) : json_null();
}

static json_t *describe_limit(Arena *arena, const Search *search, const Survey *survey, const Bounds *bounds) {
  const char *unit = search->range.unit ? units_si_name(arena, search->range.unit) : "";
  json_t *limit = json_object();
  json_object_set_new(limit, "lower", bound_in_si(arena, search, bounds->below));
  json_object_set_new(limit, "upper", bound_in_si(arena, search, bounds->above));
  json_object_set_new(limit, "unit", json_string(unit));
  json_object_set_new(limit, "found", json_boolean(search->near != NULL));
  json_object_set_new(limit, "gap", json_boolean(survey->changes > 1));
  json_object_set_new(limit, "lower_text", bound_as_text(arena, search, bounds->below));
  json_object_set_new(limit, "upper_text", bound_as_text(arena, search, bounds->above));
  json_object_set_new(limit, "fails", bounds->failing_side ? json_string(bounds->failing_side) : json_null());
  json_object_set_new(limit, "statement", json_string(bounds->statement));
  return limit;
}

// The trials differ in one load, and a larger load only adds warnings, as of a wall that runs away. So the trial that
// has the most speaks for all.
static json_t *collect_warnings(const Search *search) {
  const json_t *most = NULL;
  for (int k = 0; k < search->trial_count; k++) {
    const json_t *warnings = json_object_get(search->trials[k]->job->summary, "warnings");
    if (json_array_size(warnings) > json_array_size(most)) most = warnings;
  }
  return most ? json_deep_copy(most) : json_array();
}

// A trial that was begun ahead and then dropped is left out.
static json_t *describe_trials(Arena *arena, const Search *search) {
  json_t *trials = json_array();
  for (int k = 0; k < search->trial_count; k++)
    if (search->trials[k]->wanted || job_is_settled(search->trials[k]->job))
      json_array_append_new(trials, describe_trial(arena, search, search->trials[k]));
  return trials;
}

static void add_criterion(const Search *search, json_t *summary) {
  const LimitSettings *limit = search->settings;
  const OutputSettings *output = &search->study->base->output;
  const ReturnMeasure measure = limit->measure_place ? limit->measure : output->return_measure;
  const double threshold = limit->threshold > 0 ? limit->threshold : output->return_threshold;
  json_object_set_new(summary, "measure", json_string(return_measure_name(measure)));
  json_object_set_new(summary, "threshold", json_real(threshold));
}

json_t *search_summary(Arena *arena, Search *search, const char *outcome) {
  if (search->trial_count) qsort(search->trials, (size_t)search->trial_count, sizeof(Trial *), compare_trials);
  const Survey survey = survey_trials(arena, search);
  const Bounds bounds =
      search->near ? bounds_of_bracket(arena, search) : bounds_without_bracket(arena, search, &survey);
  json_t *summary = json_in_arena(arena, json_object());
  json_object_set_new(summary, "format", json_integer(SUMMARY_FORMAT));
  json_object_set_new(summary, "kind", json_string("limit"));
  json_object_set_new(summary, "outcome", json_string(outcome));
  json_object_set_new(summary, "share_done", json_real(search->share_done));
  json_object_set_new(summary, "parameter", json_string(search->variable.name));
  json_object_set_new(summary, "limit", describe_limit(arena, search, &survey, &bounds));
  json_object_set_new(summary, "notes", collect_notes(arena, search, &survey, &bounds));
  add_criterion(search, summary);
  if (search->accuracy > 0) json_object_set_new(summary, "accuracy", json_real(search->accuracy));
  json_object_set_new(summary, "logarithmic", json_boolean(search->range.logarithmic));
  json_object_set_new(summary, "shared_stages", json_integer(search->shared_stages));
  json_object_set_new(summary, "trials", describe_trials(arena, search));
  json_object_set_new(summary, "warnings", collect_warnings(search));
  json_object_set_new(summary, "timings", json_pack("{sf}", "total", seconds_running()));
  json_object_set_new(summary, "versions", json_pack("{ss}", "ferrogen", FERROGEN_VERSION));
  return summary;
}

// A row for each trial of a summary, or of its member "finer". Their folders follow the prefix.
static void append_rows(Buffer *out, const json_t *result, const char *prefix) {
  Arena *arena = out->arena;
  const json_t *trials = json_object_get(result, "trials");
  for (size_t k = 0; k < json_array_size(trials); k++) {
    const json_t *trial = json_array_get(trials, k);
    const json_t *losses = json_object_get(trial, "losses");
    const size_t cycles = json_array_size(losses);
    buffer_format(out, "%.14g,%s,%s,%s,%zu,%s,%s", json_number_at(trial, "value"), json_text_at(trial, "status"),
                  json_text_at(trial, "outcome"), json_text_at(trial, "class"), cycles,
                  cycles ? arena_format(arena, "%.6g", json_number_value(json_array_get(losses, cycles - 1))) : "",
                  text_csv_field(arena, arena_format(arena, "%s%s", prefix, json_text_at(trial, "folder"))));
    if (json_object_get(result, "accuracy")) buffer_format(out, ",%.6g", json_number_at(result, "accuracy"));
    buffer_format(out, "\n");
  }
}

Status search_write_table(Arena *arena, const json_t *summary, const char *folder) {
  Buffer out = buffer_create(arena);
  buffer_format(&out, "%s,status,outcome,class,cycles,loss,folder%s\n",
                text_csv_field(arena, json_text_at(summary, "parameter")),
                json_object_get(summary, "accuracy") ? ",accuracy" : "");
  append_rows(&out, summary, "");
  append_rows(&out, json_object_get(summary, "finer"), SHARPER_FOLDER "/");
  return file_write(path_join(arena, folder, "trials.csv"), out.text, out.length);
}

// Of the bracket; NAN without one.
static double middle_of(const json_t *limit) {
  if (!json_is_true(json_object_get(limit, "found"))) return NAN;
  return (json_number_at(limit, "lower") + json_number_at(limit, "upper")) / 2;
}

void search_compare(json_t *summary, const json_t *refined, double factor) {
  json_t *limit = json_object_get(refined, "limit");
  const double before = middle_of(json_object_get(summary, "limit"));
  json_object_set_new(summary, "refined",
                      json_pack("{sf sO sO so}", "factor", factor, "limit", limit, "notes",
                                json_object_get(refined, "notes"), "shift",
                                json_finite((middle_of(limit) - before) / fabs(before))));
}

void search_add_uncertainty(Arena *arena, json_t *summary, const Search *sharper) {
  json_t *limit = json_object_get(summary, "limit");
  json_object_set_new(limit, "uncertainty", json_finite(uncertainty_of(sharper)));
  json_object_set_new(limit, "uncertainty_statement", json_string(uncertainty_statement(arena, sharper)));
}

const char *search_resolution_text(Arena *arena, const Search *sharper, double size, double finer_size) {
  const char *accuracy = arena_format(arena, "an accuracy of %.3g %%", 100 * sharper->accuracy);
  if (size == 0) return arena_format(arena, "%s on the same mesh", accuracy);
  return arena_format(arena, "%s and elements of %.3g nm at the walls, in place of %.3g nm", accuracy, 1e9 * finer_size,
                      1e9 * size);
}

void search_add_finer(json_t *summary, const json_t *finer, const char *resolution, double finer_size) {
  json_t *limit = json_object_get(finer, "limit");
  json_object_set_new(summary, "finer",
                      json_pack("{sO so ss sO sO sO}", "accuracy", json_object_get(finer, "accuracy"), "finest",
                                finer_size > 0 ? json_real(finer_size) : json_null(), "resolution", resolution, "limit",
                                limit, "notes", json_object_get(finer, "notes"), "trials",
                                json_object_get(finer, "trials")));
  if (json_is_true(json_object_get(limit, "gap")))
    json_object_set_new(json_object_get(summary, "limit"), "gap", json_true());
}

const char *search_statement(Arena *arena, const json_t *summary) {
  const json_t *limit = json_object_get(summary, "limit");
  const char *uncertainty = json_text_at(limit, "uncertainty_statement");
  return arena_format(arena, "%s%s%s", json_text_at(limit, "statement"), *uncertainty ? " " : "", uncertainty);
}

static void print_result(Progress *progress, const json_t *result) {
  const json_t *limit = json_object_get(result, "limit");
  const json_t *notes = json_object_get(result, "notes");
  progress_say(progress, "%s", json_text_at(limit, "statement"));
  if (json_object_get(limit, "uncertainty")) progress_say(progress, "%s", json_text_at(limit, "uncertainty_statement"));
  for (size_t k = 0; k < json_array_size(notes); k++)
    progress_say(progress, "Note: %s", json_string_value(json_array_get(notes, k)));
}

void search_print(Progress *progress, const json_t *summary) {
  const json_t *refined = json_object_get(summary, "refined");
  const json_t *finer = json_object_get(summary, "finer");
  warnings_repeat(progress, summary);
  print_result(progress, summary);
  if (finer) {
    progress_say(progress, "With %s:", json_text_at(finer, "resolution"));
    print_result(progress, finer);
  }
  if (!refined) return;
  progress_say(progress, "With mesh and steps %g times finer:", json_number_at(refined, "factor"));
  print_result(progress, refined);
  if (json_is_number(json_object_get(refined, "shift")))
    progress_say(progress, "The middle of the bracket moves by %+.1f %%.", 100 * json_number_at(refined, "shift"));
}
