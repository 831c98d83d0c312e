// What limit searches and sweeps share: a case whose variants are run as jobs.
#pragma once

#include "solver/input/case.h"
#include "solver/store/claim.h"
#include "solver/store/progress.h"
#include "solver/study/jobs.h"

typedef struct {
  const char *folder;
  WorkerOptions workers; // jobs and ranks are 0, and the launcher NULL, where the command line has none
  const char *scheduler, *template_file;
  bool overwrite, dry_run, report;
} StudyOptions;

typedef struct {
  Arena *arena;
  const Setting *typed; // the case as it was typed, with its overrides
  const Case *base;     // and checked
  StudyOptions options;
  Progress progress;
  json_t *sources; // per varied quantity of a sweep, the file that lists its values
} Study;

// Checks the case and its mesh, and completes the options from the case's scheduler group.
Status study_create(Arena *arena, Setting *typed, const StudyOptions *options, Study *study);

// The fingerprint of the base case, with the named keys of its limit group (all of them for NULL).
json_t *study_fingerprint(const Study *study, const char *const *limit_keys, int count);

// A quantity that a study varies: a parameter, or a key by its dotted path.
typedef struct {
  const char *name;
  const char *unit;    // as the case has it, or NULL
  const char *si_unit; // "" for a pure number
  bool whole;
} Variable;

Status study_find_variable(const Study *study, const Setting *place, const char *name, Variable *variable);

// Two ends of a range, in the unit in which the first is typed.
typedef struct {
  double lower, upper;
  const char *unit; // NULL for SI
  bool logarithmic, whole;
} Range;

Status study_read_range(const Study *study, const Setting *group, const Variable *variable, Range *range);
double range_at(const Range *range, double share); // rounded to a short number
const char *range_text(Arena *arena, const Range *range, double value);
double range_to_si(Arena *arena, const Range *range, double value);

const char *study_folder_name(Arena *arena, const char *text); // safe, short, and distinct for distinct texts
Status study_write_report(Study *study);
