// What a limit search has found: as JSON, as a table, and in words.
#include "solver/input/units.h"
#include "solver/store/stop.h"
#include "solver/store/warnings.h"
#include "solver/study/limit.h"
#include "solver/study/verdicts.h"
#include "support/files.h"
#include "support/text.h"

#include <stdlib.h>
#include <string.h>

static const char *text_of(Arena *arena, const Search *search, const Trial *trial) {
  return range_text(arena, &search->range, trial->value);
}

static json_t *describe_trial(Arena *arena, const Search *search, const Trial *trial) {
  static const char *const outcomes[] = {"pending", "works", "fails", "not judged"};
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
  json_t *losses = json_in_arena(arena, json_array());
  const char *verdict = classify_cycles(trial->job->summary, losses);
  Buffer line = buffer_create(arena);
  buffer_format(&line, "%s = %s: ", search->variable.name, text_of(arena, search, trial));
  if (trial_outcome(trial) == UNJUDGED)
    buffer_format(&line, "not judged: %s", trial->job->message);
  else
    buffer_format(&line, "%s; loss by cycle:", verdict);
  for (size_t k = 0; k < json_array_size(losses) && trial_outcome(trial) != UNJUDGED; k++)
    buffer_format(&line, " %.1f %%", 100 * json_number_value(json_array_get(losses, k)));
  return line.text;
}

static int compare_trials(const void *first, const void *second) {
  const double a = (*(Trial *const *)first)->value, b = (*(Trial *const *)second)->value;
  return (a > b) - (a < b);
}

typedef struct {
  const Trial *least, *most; // of those that are judged
  int changes, unjudged;
  Buffer pattern;
} Survey;

static Survey survey(Arena *arena, const Search *search) {
  Survey found = {.pattern = buffer_create(arena)};
  for (int k = 0; k < search->trial_count; k++) {
    const Trial *trial = search->trials[k];
    const Outcome outcome = trial_outcome(trial);
    found.unjudged += outcome == UNJUDGED;
    if (outcome != WORKS && outcome != FAILS) continue;
    const bool changes = found.most && trial_outcome(found.most) != outcome;
    if (!found.most || changes)
      buffer_format(&found.pattern, "%s%s at %s", changes ? ", " : "", outcome == WORKS ? "works" : "fails",
                    text_of(arena, search, trial));
    found.changes += changes;
    found.most = trial;
    if (!found.least) found.least = trial;
  }
  return found;
}

static void add_note(json_t *notes, const char *text) { json_array_append_new(notes, json_string(text)); }

static json_t *collect_notes(Arena *arena, const Search *search, const Survey *found, const Trial *working) {
  json_t *notes = json_array(), *losses = json_in_arena(arena, json_array());
  if (found->changes > 1)
    add_note(notes, arena_format(arena,
                                 "Failure is not monotonic, there is a gap: it %s. The bracket is the first change "
                                 "from the start of the range.",
                                 found->pattern.text));
  if (found->unjudged)
    add_note(notes, arena_format(arena, "%d trial%s could not be computed; %s neither as working nor as failing.",
                                 found->unjudged, found->unjudged > 1 ? "s" : "",
                                 found->unjudged > 1 ? "they count" : "it counts"));
  if (search->stuck) add_note(notes, "The bracket could not be narrowed to the tolerance.");
  const char *verdict = working ? classify_cycles(working->job->summary, losses) : NULL;
  if (verdict && !strcmp(verdict, "ratcheting"))
    add_note(
        notes,
        arena_format(arena,
                     "At %s the pattern still drifts from cycle to cycle, so with more cycles it may fail there too.",
                     text_of(arena, search, working)));
  if (json_array_size(losses) == 1) add_note(notes, "With one cycle, ratcheting cannot be told from settling.");
  return notes;
}

static json_t *describe_limit(Arena *arena, const Search *search, const Survey *found, const Trial **working) {
  const Trial *below = search->lower, *above = search->upper;
  if (below && below->value > above->value) below = search->upper, above = search->lower;
  const bool bracketed = below != NULL, all_work = found->least && trial_outcome(found->least) == WORKS;
  const char *name = search->variable.name, *statement = "There is no result yet.";
  if (bracketed) {
    *working = trial_outcome(below) == WORKS ? below : above;
    statement = arena_format(arena, "The limit of %s lies between %s and %s; the pattern is lost %s it.", name,
                             text_of(arena, search, below), text_of(arena, search, above),
                             *working == below ? "above" : "below");
  } else if (search->complete && found->least) {
    statement = arena_format(arena, "The range holds no limit: the pattern %s at every trial from %s to %s.",
                             all_work ? "returns" : "is lost", text_of(arena, search, found->least),
                             text_of(arena, search, found->most));
    const bool beyond_the_top = all_work == (search->range.lower < search->range.upper);
    *(beyond_the_top ? &below : &above) = beyond_the_top ? found->most : found->least;
    *working = all_work ? below ? below : above : NULL;
  }
  return json_pack("{so so ss sb sb ss? ss? ss? ss}", "lower",
                   json_finite(below ? range_to_si(arena, &search->range, below->value) : NAN), "upper",
                   json_finite(above ? range_to_si(arena, &search->range, above->value) : NAN), "unit",
                   search->range.unit ? units_si_name(arena, search->range.unit) : "", "found", bracketed, "gap",
                   found->changes > 1, "lower_text", below ? text_of(arena, search, below) : NULL, "upper_text",
                   above ? text_of(arena, search, above) : NULL, "fails",
                   bracketed ? *working == below ? "above" : "below" : NULL, "statement", statement);
}

// The trials differ in one load, so the first that has any warnings speaks for all.
static json_t *collect_warnings(const Search *search) {
  for (int k = 0; k < search->trial_count; k++) {
    const json_t *warnings = json_object_get(search->trials[k]->job->summary, "warnings");
    if (json_array_size(warnings)) return json_deep_copy(warnings);
  }
  return json_array();
}

json_t *search_summary(Arena *arena, Search *search, const char *outcome) {
  if (search->trial_count) qsort(search->trials, (size_t)search->trial_count, sizeof(Trial *), compare_trials);
  json_t *trials = json_array();
  for (int k = 0; k < search->trial_count; k++)
    if (search->trials[k]->wanted || job_is_settled(search->trials[k]->job))
      json_array_append_new(trials, describe_trial(arena, search, search->trials[k]));
  const Survey found = survey(arena, search);
  const Trial *working = NULL;
  json_t *limit = describe_limit(arena, search, &found, &working);
  const Setting *output = case_group(search->study->base, "output");
  const char *measure = setting_member(search->group, "measure") ? setting_text(search->group, "measure")
                                                                 : setting_text(output, "return_measure");
  return json_in_arena(
      arena,
      json_pack("{si ss ss sf ss so so ss sf sb si so so s{sf} s{ss}}", "format", SUMMARY_FORMAT, "kind", "limit",
                "outcome", outcome, "share_done", search->share_done, "parameter", search->variable.name, "limit",
                limit, "notes", collect_notes(arena, search, &found, working), "measure", measure, "threshold",
                setting_number(search->group, "threshold", setting_number(output, "return_threshold", 0)),
                "logarithmic", search->range.logarithmic, "shared_stages", search->shared_stages, "trials", trials,
                "warnings", collect_warnings(search), "timings", "total", seconds_running(), "versions", "ferrogen",
                FERROGEN_VERSION));
}

Status search_write_table(Arena *arena, const json_t *summary, const char *folder) {
  Buffer out = buffer_create(arena);
  const json_t *trials = json_object_get(summary, "trials");
  buffer_format(&out, "%s,status,outcome,class,cycles,loss,folder\n",
                text_csv_field(arena, json_text_at(summary, "parameter")));
  for (size_t k = 0; k < json_array_size(trials); k++) {
    const json_t *trial = json_array_get(trials, k), *losses = json_object_get(trial, "losses");
    const size_t cycles = json_array_size(losses);
    buffer_format(&out, "%.14g,%s,%s,%s,%zu,%s,%s\n", json_number_at(trial, "value"), json_text_at(trial, "status"),
                  json_text_at(trial, "outcome"), json_text_at(trial, "class"), cycles,
                  cycles ? arena_format(arena, "%.6g", json_number_value(json_array_get(losses, cycles - 1))) : "",
                  text_csv_field(arena, json_text_at(trial, "folder")));
  }
  return file_write(path_join(arena, folder, "trials.csv"), out.text, out.length);
}

static double middle_of(const json_t *limit) {
  return json_is_true(json_object_get(limit, "found"))
             ? (json_number_at(limit, "lower") + json_number_at(limit, "upper")) / 2
             : NAN;
}

void search_compare(json_t *summary, const json_t *refined, double factor) {
  json_t *limit = json_object_get(refined, "limit");
  const double before = middle_of(json_object_get(summary, "limit"));
  json_object_set_new(summary, "refined",
                      json_pack("{sf sO sO so}", "factor", factor, "limit", limit, "notes",
                                json_object_get(refined, "notes"), "shift",
                                json_finite((middle_of(limit) - before) / fabs(before))));
}

static void print_result(Progress *progress, const json_t *result) {
  const json_t *notes = json_object_get(result, "notes");
  progress_say(progress, "%s", json_text_at(json_object_get(result, "limit"), "statement"));
  for (size_t k = 0; k < json_array_size(notes); k++)
    progress_say(progress, "Note: %s", json_string_value(json_array_get(notes, k)));
}

void search_print(Progress *progress, const json_t *summary) {
  const json_t *refined = json_object_get(summary, "refined");
  warnings_repeat(progress, summary);
  print_result(progress, summary);
  if (!refined) return;
  progress_say(progress, "With mesh and steps %g times finer:", json_number_at(refined, "factor"));
  print_result(progress, refined);
  if (json_is_number(json_object_get(refined, "shift")))
    progress_say(progress, "The middle of the bracket moves by %+.1f %%.", 100 * json_number_at(refined, "shift"));
}
