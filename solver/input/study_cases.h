// The cases that limit searches and sweeps derive from the one that was typed. As in case_variants.h, each is made from
// a copy of the settings, which is edited and checked anew. A text is a case file that runs as it is.
#pragma once

#include "solver/input/case_variables.h"

// How much finer than the case a trial is. Each is a divisor, and 1 leaves the case as it is.
typedef struct {
  double whole;    // of its own mesh's element size, and of steps, step tolerance and accuracy
  double accuracy; // of the accuracy, and of the steps that the case gives itself
} Refinement;

static const Refinement UNREFINED = {.whole = 1, .accuracy = 1};

static inline bool refinement_is_finer(const Refinement *refinement) {
  return refinement->whole != 1 || refinement->accuracy != 1;
}

// Whether a search estimates its uncertainty: with an accuracy it does, unless limit.uncertainty is false. Refuses that
// key without an accuracy.
Status case_wants_uncertainty(const Case *base, bool *wants);

// A trial of a limit search is the case with one value of the searched quantity. It has no groups of studies, and its
// last stage ends once the pattern is lost, by the limit's measure, threshold and electrode.
typedef struct {
  const Setting *typed;
  const LimitSettings *limit; // of a checked copy
  const char *value;          // as it would be typed
  Refinement refinement;
  double finest; // becomes mesh.adapt.finest, in m; 0 leaves that
} TrialVariant;

// Fails if the case is not valid with this value, which the message then names, or if its mesh cannot be refined.
Status trial_case_check(Arena *arena, const TrialVariant *variant, Case **trial);

// The trial up to the end of its first `count` stages.
Status trial_case_first_stages(Arena *arena, const TrialVariant *variant, int count, const char **text);

// The rest of it, which starts from the run of those in the folder `from`. With a count of 0, the whole trial.
Status trial_case_later_stages(Arena *arena, const TrialVariant *variant, int count, const char *from,
                               const char **text);

// Whether two cases differ. If so, `common_stages` is the number of stages that they go through alike.
bool cases_differ(Arena *arena, const Case *first, const Case *second, int *common_stages);

// A point of a sweep is the case with a value for each of its variables, and without the groups sweep and scheduler.
typedef struct {
  const Setting *typed;
  int count;
  const Variable *variables;
  const char *const *values; // per variable, as they would be typed
  bool keeps_limit;          // the group, for a point that is a search
} PointVariant;

// Fails if a value has the wrong dimension, or the case is not valid with the values.
Status point_case_text(Arena *arena, const PointVariant *variant, const char **text);

// How much of the group `limit` belongs to a study's fingerprint.
typedef enum {
  LIMIT_KEYS_NONE,
  LIMIT_KEYS_OF_TRIALS, // those that change a trial; the others only choose which are run
  LIMIT_KEYS_ALL
} LimitKeys;

// The fingerprint of the case, with those keys and the path of the run that it starts from. The case's arena owns it.
json_t *case_fingerprint_for_study(const Case *base, LimitKeys keys);
