// Compares two fingerprints, which are all that a summary keeps of its case. A change is allowed if the steps so far
// are also those of the changed case, or if it is the cure for a step that has failed.
//
// A fingerprint has the keys of stage N, from 1, under "stages.N.". A transient that is its own only stage has them
// under "analysis.".
#include "solver/input/allowed_changes.h"

#include "solver/input/case.h"
#include "solver/input/fingerprint.h"

#include <fnmatch.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// Two ratios are the same if they agree to this share. It is a generous margin for rounding.
static const double SAME_RATIO = 1e-9;

typedef struct {
  const json_t *before, *now;
  Allowances allowances;
  int last_stage; // of `before`; 0 if it does not step in time
} Comparison;

// 0 if it is absent.
static double stage_value(const json_t *fingerprint, int stage, const char *key) {
  char path[64];
  snprintf(path, sizeof path, "stages.%d.%s", stage, key);
  if (stage == 1 && !json_object_get(fingerprint, path)) snprintf(path, sizeof path, "analysis.%s", key);
  return strtod(json_text_at(fingerprint, path), NULL);
}

// In s, or 0 if there is no such stage. A stage has either a duration, or a period and cycles.
static double stage_span(const json_t *fingerprint, int stage) {
  return stage_value(fingerprint, stage, "duration") +
         stage_value(fingerprint, stage, "period") * stage_value(fingerprint, stage, "cycles");
}

static int count_stages(const json_t *fingerprint) {
  int count = 0;
  while (stage_span(fingerprint, count + 1) > 0) count++;
  return count;
}

bool changes_add_time(const json_t *before, const json_t *now) {
  const int last = count_stages(before);
  return last > 0 && (stage_span(now, last) > stage_span(before, last) || stage_span(now, last + 1) > 0);
}

static bool matches(const char *pattern, const char *path) { return fnmatch(pattern, path, 0) == 0; }

// The stage that a path lies in, and the rest of the path from its dot on. It is 0 for a path outside the stages.
static int stage_of_path(const char *path, const char **rest) {
  if (matches("analysis.*", path)) {
    *rest = path + strlen("analysis");
    return 1;
  }
  if (!matches("stages.*", path)) return 0;
  char *end = NULL;
  const int stage = (int)strtol(path + strlen("stages."), &end, 10);
  *rest = end;
  return stage;
}

// The factor by which a key of the last stage has grown.
static double growth_of(const Comparison *comparison, const char *key) {
  const int stage = comparison->last_stage;
  return stage_value(comparison->now, stage, key) / stage_value(comparison->before, stage, key);
}

static bool only_adds_time(const Comparison *comparison, const char *path) {
  const char *rest = "";
  const int stage = stage_of_path(path, &rest);
  if (!comparison->last_stage || stage < comparison->last_stage) return false;
  if (stage > comparison->last_stage) return comparison->allowances.more_stages;
  if (!strcmp(rest, ".max_step")) { // by default it is a share of the duration, and grows with that
    const double growth = growth_of(comparison, "max_step");
    return fabs(growth - growth_of(comparison, "duration")) < SAME_RATIO * growth;
  }
  if (strcmp(rest, ".duration") != 0 && strcmp(rest, ".cycles") != 0) return false;
  const double growth = growth_of(comparison, rest + 1);
  return growth > 1 && isfinite(growth);
}

static bool may_change(const char *path, const void *context) {
  const Comparison *comparison = context;
  if (!strcmp(path, "output.checkpoint_interval") || only_adds_time(comparison, path)) return true;
  if (!strcmp(path, "initial.from")) return comparison->allowances.unknown_start;
  return comparison->allowances.other_solver &&
         (matches("solver.*", path) || matches("stages.*.step", path) || matches("stages.*.max_step", path));
}

const char *changes_find_forbidden(Arena *arena, const json_t *before, const json_t *now, Allowances allowances) {
  const Comparison comparison = {
      .before = before, .now = now, .allowances = allowances, .last_stage = count_stages(before)};
  return fingerprint_difference(arena, before, now, may_change, &comparison);
}
