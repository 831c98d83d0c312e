// Chooses the trials: a scan of the whole range, then bisection of its first change of outcome. The plan follows from
// the outcomes alone, so the bracket does not depend on interruptions or on the number of jobs. Spare jobs work ahead
// on the far half. Whatever they find cannot lie before the bracket.
#include "solver/study/limit.h"

#include <stdio.h>
#include <stdlib.h>

enum { MAX_BISECTIONS = 30 };

static int scan_count(const Search *search) { return (int)setting_number(search->group, "scan", 0); }

static double bisections_left(const Search *search, double from, double to) {
  const double width = fabs(to - from), allowed = search->absolute_tolerance
                                                      ? search->tolerance
                                                      : search->tolerance * fmax(fabs(from), fabs(to));
  if (width <= allowed * (1 + 1e-9) || (search->range.whole && width <= 1)) return 0;
  return fmax(
      1, ceil(log2((search->range.logarithmic && !search->absolute_tolerance ? fabs(log(to / from)) / search->tolerance
                                                                             : width / allowed))));
}

int search_expected_trials(const Search *search) {
  const double middle = floor((scan_count(search) - 1) / 2.0), intervals = scan_count(search) - 1;
  return scan_count(search) + (int)bisections_left(search, range_at(&search->range, middle / intervals),
                                                   range_at(&search->range, (middle + 1) / intervals));
}

// Three more digits than the bracket's width has are enough.
static double between(const Search *search, double from, double to, double share) {
  Range inner = search->range;
  inner.lower = from, inner.upper = to;
  const double value = range_at(&inner, share),
               width = fmin(fabs(to - from), inner.logarithmic ? fabs(value) : INFINITY);
  if (value == 0 || inner.whole) return value;
  char text[40];
  snprintf(text, sizeof text, "%.*e", (int)fmax(0, fmin(13, floor(log10(fabs(value))) - floor(log10(width)) + 3)),
           value);
  return strtod(text, NULL);
}

// The middle of a bracket, or a value beside it where the solver failed there; NULL if it failed at all of them.
static Trial *trial_between(Search *search, double from, double to) {
  static const double shares[] = {0.5, 0.375, 0.625};
  for (int k = 0; k < COUNT_OF(shares); k++) {
    const double value = between(search, from, to, shares[k]);
    Trial *trial = value == from || value == to ? NULL : search_trial(search, value, "bisection");
    if (trial && trial_outcome(trial) != UNJUDGED) return trial;
  }
  return NULL;
}

static int want(Trial *trial, Trial **next, int count, int room) {
  if (trial_outcome(trial) != PENDING || trial->wanted) return count;
  trial->wanted = true;
  if (count < room) next[count] = trial;
  return count + 1;
}

static int plan_scan(Search *search, Trial **next, int room) {
  const Trial *last = NULL;
  int count = 0;
  for (int k = 0; k < scan_count(search); k++) {
    Trial *trial = search_trial(search, range_at(&search->range, (double)k / (scan_count(search) - 1)), "scan");
    const Outcome outcome = trial_outcome(trial);
    count = want(trial, next, count, room);
    if (count || outcome == UNJUDGED || search->lower) continue;
    if (last && trial_outcome(last) != outcome) search->lower = last, search->upper = trial;
    last = trial;
  }
  return count;
}

int search_plan(Search *search, Trial **next, int room) {
  for (int k = 0; k < search->trial_count; k++) search->trials[k]->wanted = false;
  search->lower = search->upper = NULL;
  search->stuck = false;
  int count = plan_scan(search, next, room), depth = 0;
  double left = count + (search->lower ? 0 : count ? search_expected_trials(search) - scan_count(search) : 0);
  Trial *pending = NULL;
  while (search->lower && !pending && !search->stuck &&
         bisections_left(search, search->lower->value, search->upper->value) > 0) {
    Trial *trial = depth++ < MAX_BISECTIONS ? trial_between(search, search->lower->value, search->upper->value) : NULL;
    if (!trial)
      search->stuck = true;
    else if (trial_outcome(trial) == PENDING)
      pending = trial;
    else
      *(trial_outcome(trial) == trial_outcome(search->lower) ? &search->lower : &search->upper) = trial;
  }
  search->complete = !count && !pending;
  if (pending && search->lower) left += bisections_left(search, search->lower->value, search->upper->value);
  for (int ahead = 0; pending && ahead < room && (!ahead || count < room); ahead++) {
    count = want(pending, next, count, room);
    const bool goes_on = trial_outcome(pending) == PENDING || trial_outcome(pending) == trial_outcome(search->lower);
    pending = goes_on && bisections_left(search, pending->value, search->upper->value) > 0
                  ? trial_between(search, pending->value, search->upper->value)
                  : NULL;
  }
  double done = 0, started = 0;
  for (int k = 0; k < search->trial_count; k++) {
    done += job_is_settled(search->trials[k]->job);
    started += search->trials[k]->wanted ? job_share_done(search->trials[k]->job) : 0;
  }
  search->share_done = fmin(1, (done + started) / fmax(1, done + left));
  return count < room ? count : room;
}
