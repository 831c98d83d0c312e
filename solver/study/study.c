#include "solver/study/study.h"

#include "solver/input/reader.h"
#include "solver/input/schema.h"
#include "solver/input/units.h"
#include "solver/run/run.h"
#include "solver/store/report.h"
#include "support/files.h"
#include "support/random.h"
#include "support/text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

Status study_create(Arena *arena, Setting *typed, const StudyOptions *options, Study *study) {
  Case *base = NULL;
  int ranks = 1;
  TRY_MPI(MPI_Comm_size(MPI_COMM_WORLD, &ranks));
  REQUIRE(ranks == 1, BAD_INPUT,
          "a study starts its runs itself: call it without mpirun, and give the ranks per run with --ranks");
  TRY(case_check(arena, setting_copy(arena, typed), &base));
  Arena *scratch = arena_create();
  TRY(check_case(scratch, MPI_COMM_WORLD, base, true));
  arena_destroy(scratch);
  *study = (Study){arena, typed, base, *options, progress_create(false, 0), json_in_arena(arena, json_array())};
  const Setting *scheduler = case_group(base, "scheduler");
  WorkerOptions *workers = &study->options.workers;
  if (!workers->ranks) workers->ranks = (int)setting_number(scheduler, "ranks", 1);
  if (!workers->launcher) workers->launcher = setting_text(scheduler, "launcher");
  if (options->scheduler) return 0;
  if (!workers->launcher) workers->launcher = "mpirun --bind-to none -n {ranks}"; // bound runs would share their cores
  if (!workers->jobs) workers->jobs = available_cores() > workers->ranks ? available_cores() / workers->ranks : 1;
  return 0;
}

json_t *study_fingerprint(const Study *study, const char *const *limit_keys, int count) {
  json_t *fingerprint = case_fingerprint(study->base);
  const Setting *limit = case_group(study->base, "limit");
  if (limit && !limit_keys) fingerprint_add(fingerprint, limit);
  for (int k = 0; limit_keys && k < count; k++)
    if (setting_member(limit, limit_keys[k])) fingerprint_add(fingerprint, setting_member(limit, limit_keys[k]));
  const Setting *from = setting_member(case_group(study->base, "initial"), "from");
  if (from)
    json_object_set_new(fingerprint, "initial.from", json_string(path_absolute(study->arena, setting_file_path(from))));
  return fingerprint;
}

// The key of a setting that the case may not have yet: the schema's, with * for the names that the user chooses.
static const Key *key_of(const Setting *setting) {
  if (!setting->parent) return NULL;
  const Key *above = key_of(setting->parent);
  if (!setting->name || (setting->parent->parent && !above)) return above;
  const char *prefix = above ? arena_format(setting->arena, "%s.",
                                            above->like                ? above->like
                                            : above->type == KEY_GROUP ? above->path
                                                                       : "<table>")
                             : "";
  const Key *named = schema_find(arena_format(setting->arena, "%s%s", prefix, setting->name));
  if (!named && above && above->also)
    named = schema_find(arena_format(setting->arena, "%s.%s", above->also, setting->name));
  return named ? schema_variant(named, setting->parent) : schema_find(arena_format(setting->arena, "%s*", prefix));
}

Status study_find_variable(const Study *study, const Setting *place, const char *name, Variable *variable) {
  Setting *target = NULL;
  TRY_AT(settings_find(setting_copy(study->arena, study->typed), name, &target), place);
  const Key *key = key_of(target);
  REQUIRE_AT(key, place, "the case has no key %s; see \"ferrogen keys\"", name);
  const bool is_parameter = !strcmp(key->path, "parameters.*");
  *variable = (Variable){name, is_parameter ? scope_unit_of(study->base->scope, target->name) : key->unit, "",
                         key->type == KEY_INTEGER};
  if (variable->unit) variable->si_unit = units_si_name(study->arena, variable->unit);
  return 0;
}

Status study_read_range(const Study *study, const Setting *group, const Variable *variable, Range *range) {
  Arena *arena = study->arena;
  const Setting *ends = setting_member(group, "range");
  REQUIRE_AT(ends->count == 2, ends, "two values are expected, from and to");
  *range = (Range){.logarithmic = setting_is(group, "spacing", "log"),
                   .whole = variable->whole || setting_is(group, "spacing", "whole")};
  FOR_EACH_SETTING(end, ends) {
    double number = 0;
    const char *unit = NULL;
    if (units_split(text_plain(arena, end->text), &number, &unit) && !range->unit) range->unit = unit;
    TRY(expression_read(study->base->scope, end, variable->unit ? variable->unit : range->unit, 0, NULL));
  }
  if (!range->unit && *variable->si_unit && units_is_known(arena, variable->si_unit)) range->unit = variable->si_unit;
  TRY_AT(units_from_si(arena, ends->first->number, range->unit, &range->lower), ends);
  TRY_AT(units_from_si(arena, ends->last->number, range->unit, &range->upper), ends);
  REQUIRE_AT(range->lower != range->upper, ends, "the two ends are equal");
  REQUIRE_AT(!range->logarithmic || range->lower * range->upper > 0, ends,
             "a logarithmic range cannot reach or cross 0");
  return 0;
}

static double rounded(double value, double resolution) {
  char text[40];
  const double digits = value == 0 || !(resolution > 0) ? 13 : floor(log10(fabs(value))) - floor(log10(resolution));
  snprintf(text, sizeof text, "%.*e", (int)fmin(13, fmax(0, digits)), value);
  return digits < 0 ? 0 : strtod(text, NULL);
}

double range_at(const Range *range, double share) {
  const double lower = range->lower, upper = range->upper;
  const double value = range->logarithmic ? lower * pow(upper / lower, share) : lower + share * (upper - lower);
  if (range->whole) return round(value) + 0.0;
  if (share == 0 || share == 1) return rounded(share == 0 ? lower : upper, 0);
  return rounded(value, 1e-8 * (range->logarithmic ? fmin(fabs(value), fabs(upper - lower)) : fabs(upper - lower))) +
         0.0;
}

const char *range_text(Arena *arena, const Range *range, double value) {
  return arena_format(arena, "%.14g%s%s", value, range->unit ? " " : "", range->unit ? range->unit : "");
}

double range_to_si(Arena *arena, const Range *range, double value) {
  return units_to_si(arena, value, range->unit, NULL, &value) ? NAN : value;
}

const char *study_folder_name(Arena *arena, const char *text) {
  enum { LONGEST = 120 };
  char *name = arena_text(arena, text, strnlen(text, LONGEST));
  uint64_t digest = 0;
  for (const char *at = text; *at; at++) digest = random_mix(digest, (unsigned char)*at);
  for (char *at = name; *at; at++)
    if (!isalnum((unsigned char)*at) && (at == name || !strchr("=,.+-_", *at))) *at = '_';
  return strcmp(name, text) != 0 ? arena_format(arena, "%s-%012llx", name, (unsigned long long)(digest >> 16)) : name;
}

Status study_write_report(Study *study) {
  if (study->options.report && report_write(study->arena, study->options.folder))
    progress_say(&study->progress, "Warning: %s.", status_message());
  return 0;
}
