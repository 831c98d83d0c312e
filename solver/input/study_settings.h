// The groups `limit`, `sweep` and `scheduler`, which no single run reads. values.h says how absent keys read.
//
// The unit of a varied quantity is known only once it is found. So its values stay as they were typed, each a Name,
// and case_evaluate() of case_variables.h gives their numbers.
#pragma once

#include "solver/input/run_settings.h"

typedef enum { RANGE_LINEAR, RANGE_LOG, RANGE_WHOLE } RangeSpacing;

typedef struct {
  const Place *place;
  Name parameter; // or a dotted path
  NameList range; // from and to
  RangeSpacing spacing;
  Name tolerance; // the widest bracket: a share of its larger end, or a width with its unit
  int scan;       // the number of trials before the bisection
  double refine;  // the factor by which a second search is finer

  // In place of the return_measure, return_threshold and return_electrode of the group `output`.
  ReturnMeasure measure;
  double threshold;
  Name electrode;

  const Place *refine_place, *measure_place;
} LimitSettings;

// One quantity of a sweep, with its values or their range.
typedef struct {
  const Place *place;
  Name parameter; // or a dotted path
  NameList values;
  NameList range; // the first and the last value
  int count;      // of the values in the range
  RangeSpacing spacing;
} VarySettings;

typedef enum {
  COMBINE_GRID, // every combination
  COMBINE_ZIP   // the first values together, then the second, and so on
} Combination;

// What is done at each point.
typedef enum {
  EACH_BY_CASE, // a limit search if the case has that group, else a run
  EACH_RUN,
  EACH_LIMIT
} SweepTask;

typedef struct {
  const Place *place;
  LIST_OF(VarySettings) vary;
  Combination combine;
  FilePath table;    // with a column per quantity and a row per point
  const char *block; // the number or title of the table in that file
  SweepTask each;
  NameList plot; // the columns that the report draws
} SweepSettings;

typedef struct {
  const Place *place;
  int ranks;            // per run; 1 without the group
  const char *launcher; // words that start a run on {ranks} ranks
  Name account, partition;
  Name time;      // per task, for units_read_duration()
  double warning; // how long before the end a task stops, in s
  NameList modules;
  NameList options;       // further directives
  FilePath template_file; // the key `template`: the site's own job script
} SchedulerSettings;

// Of the validated groups.
LimitSettings limit_settings_read(const Setting *group);
SweepSettings sweep_settings_read(const Setting *group);
SchedulerSettings scheduler_settings_read(const Setting *group);

// As it is typed.
const char *return_measure_name(ReturnMeasure measure);
