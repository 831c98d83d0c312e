// Chooses the trials: a scan of the whole range, then bisection of its first change of outcome. The plan is made anew
// each time, from the outcomes alone, so the bracket does not depend on interruptions or on the number of jobs. Spare
// jobs work ahead on the far half. Whatever they find cannot lie before the bracket.
//
// A bisection only tries values inside its bracket, so it can never contradict itself, however the outcomes alternate.
// To see a gap near the limit, a search may check one more value on either side.
//
// A sharper search has no scan. It expects the limit where the first search found it, and tries one margin outside
// each end of that bracket. On a side where the outcome is not the expected one, it doubles the distance until it is.
#include "solver/study/bracket.h"

#include <math.h>

// These narrow a bracket a billion times. A relative tolerance would never be met by one that closes in on 0.
enum { MAX_BISECTIONS = 30 };

// A bracket as wide as the tolerance is narrow enough, whatever the rounding of its ends.
static const double WIDTH_SLACK = 1e-9;

// Where a bracket is divided: in its middle, or beside that if the solver has failed there.
static const double DIVIDING_SHARES[] = {0.5, 0.375, 0.625};

// How many margins outside the bracket a gap is looked for: beyond the first two distances of a sharper search.
static const double GAP_CHECK_MARGINS = 3;

// A sharper trial lies at its distance, or a little farther out if the solver has failed there.
static const double DISTANCE_FACTORS[] = {1, 1.25};

// From this distance on, in margins, the last doubling has added more than a margin, and is bisected once.
static const double BISECTED_MARGINS = 4;

typedef struct {
  Trial **next;
  int room;
  int count; // of the wanted trials, of which `next` has the first
} Plan;

// 0 exactly if the bracket is narrow enough; else an estimate.
static double bisections_left(const Search *search, double from, double to) {
  const double width = fabs(to - from);
  const bool is_relative = !search->absolute_tolerance;
  const double allowed = is_relative ? search->tolerance * fmax(fabs(from), fabs(to)) : search->tolerance;
  if (width <= allowed * (1 + WIDTH_SLACK) || (search->range.whole && width <= 1)) return 0;
  const double excess =
      search->range.logarithmic && is_relative ? fabs(log(to / from)) / search->tolerance : width / allowed;
  return fmax(1, ceil(log2(excess)));
}

static double scanned_value(const Search *search, int index) {
  return range_at(&search->range, (double)index / (search->settings->scan - 1));
}

static int expected_bisections(const Search *search) {
  const int middle = (search->settings->scan - 1) / 2;
  return (int)bisections_left(search, scanned_value(search, middle), scanned_value(search, middle + 1));
}

int search_expected_trials(const Search *search) {
  return search->settings->scan + expected_bisections(search) + (search->checks_gaps ? SIDE_COUNT : 0);
}

// The trial that divides a bracket; NULL if none can be judged.
static Trial *trial_between(Search *search, double from, double to) {
  Range inner = search->range;
  inner.from = from;
  inner.to = to;
  for (int k = 0; k < COUNT_OF(DIVIDING_SHARES); k++) {
    const double value = range_roughly_at(&inner, DIVIDING_SHARES[k]);
    if (value == from || value == to) continue;
    Trial *trial = search_trial(search, value, "bisection");
    if (trial_outcome(trial) != TRIAL_UNJUDGED) return trial;
  }
  return NULL;
}

static void want_if_pending(Plan *plan, Trial *trial) {
  if (trial_outcome(trial) != TRIAL_PENDING || trial->wanted) return;
  trial->wanted = true;
  if (plan->count < plan->room) plan->next[plan->count] = trial;
  plan->count++;
}

// A change of outcome is the bracket only if no trial before it is pending.
static void plan_scan(Search *search, Plan *plan) {
  const Trial *last_judged = NULL;
  for (int k = 0; k < search->settings->scan; k++) {
    Trial *trial = search_trial(search, scanned_value(search, k), "scan");
    const TrialOutcome outcome = trial_outcome(trial);
    want_if_pending(plan, trial);
    if (plan->count || outcome == TRIAL_UNJUDGED || search->near) continue;
    if (last_judged && trial_outcome(last_judged) != outcome) {
      search->near = last_judged;
      search->far = trial;
    }
    trial->before = last_judged;
    last_judged = trial;
  }
}

// Bisects as far as the outcomes are known. Returns the trial that it then needs, or NULL at the end.
static Trial *narrow_bracket(Search *search) {
  for (int depth = 0; bisections_left(search, search->near->value, search->far->value) > 0; depth++) {
    Trial *trial = depth < MAX_BISECTIONS ? trial_between(search, search->near->value, search->far->value) : NULL;
    if (!trial) {
      search->stuck = true;
      break;
    }
    if (trial_outcome(trial) == TRIAL_PENDING) return trial;
    if (trial_outcome(trial) == trial_outcome(search->near)) {
      trial->before = search->near;
      search->near = trial;
    } else {
      search->far = trial;
    }
  }
  return NULL;
}

// Wants the trial that the bisection needs. While there is room, also those that it would need after that, if each came
// out like the near end.
static void plan_bisection(Search *search, Trial *trial, Plan *plan) {
  want_if_pending(plan, trial);
  for (int ahead = 0; trial && ahead < plan->room; ahead++) {
    if (ahead > 0 && plan->count >= plan->room) return;
    want_if_pending(plan, trial);
    const TrialOutcome outcome = trial_outcome(trial);
    if (outcome != TRIAL_PENDING && outcome != trial_outcome(search->near)) return;
    if (!(bisections_left(search, trial->value, search->far->value) > 0)) return;
    trial = trial_between(search, trial->value, search->far->value);
  }
}

// Around a bracket

// Whether the first value comes before the second on the way through the range.
static bool precedes(const Search *search, double first, double second) {
  return search->range.from < search->range.to ? first < second : first > second;
}

static const Trial *bracket_end(const Search *search, Side side) {
  return side == TOWARDS_START ? search->near : search->far;
}

static double range_end(const Search *search, Side side) { return range_at(&search->range, side == TOWARDS_END); }

// The accuracy's share of the bracket's middle. A margin much smaller than the bracket would tell nothing new.
static double margin_of(const Search *search) {
  const double middle = (search->near->value + search->far->value) / 2;
  const double margin = fmax(search->accuracy * fabs(middle), fabs(search->far->value - middle));
  return search->range.whole ? ceil(margin) : margin;
}

// The value so many margins outside the bracket, but not outside the range, where the case may not be valid.
static double value_outside(const Search *search, Side side, double margins) {
  const double from = bracket_end(search, side)->value;
  const double room = range_end(search, side) - from;
  const double distance = margins * margin_of(search);
  if (distance >= fabs(room)) return range_end(search, side);
  const Range outward = {.from = from, .to = from + copysign(distance, room), .whole = search->range.whole};
  return range_roughly_at(&outward, 1);
}

// The scan has tried the end of the range, so a check within a margin of it would add little.
static double value_of_check(const Search *search, Side side) {
  const double end = range_end(search, side);
  if (value_outside(search, side, GAP_CHECK_MARGINS + 1) == end) return end;
  return value_outside(search, side, GAP_CHECK_MARGINS);
}

// Wants the two checks. If the one before the bracket came out like its far end, an earlier change of outcome has been
// missed. The bracket then moves there, and true is returned.
static bool check_for_gaps(Search *search, Plan *plan) {
  Trial *checks[SIDE_COUNT];
  for (Side side = 0; side < SIDE_COUNT; side++) {
    checks[side] = search_trial(search, value_of_check(search, side), "gap check");
    want_if_pending(plan, checks[side]);
  }
  const Trial *early = checks[TOWARDS_START];
  if (trial_outcome(early) != trial_outcome(search->far)) return false;
  const Trial *near = search->near;
  while (near && !precedes(search, near->value, early->value)) near = near->before;
  if (!near) return false;
  search->near = near;
  search->far = early;
  return true;
}

// The sharper trial at a distance from the first bracket; NULL if none can be judged.
static Trial *trial_outside(Search *search, Side side, double margins) {
  for (int k = 0; k < COUNT_OF(DISTANCE_FACTORS); k++) {
    Trial *trial = search_trial(search, value_outside(search->around, side, margins * DISTANCE_FACTORS[k]), "margin");
    if (trial_outcome(trial) != TRIAL_UNJUDGED) return trial;
  }
  return NULL;
}

// The nearest trial on a side that comes out like the first bracket's end there. NULL while a trial is pending, if the
// solver fails, and if the range ends first.
static const Trial *find_edge(Search *search, Side side, Plan *plan) {
  const TrialOutcome expected = trial_outcome(bracket_end(search->around, side));
  double inner = bracket_end(search->around, side)->value;
  for (double margins = 1;; margins *= 2) {
    Trial *trial = trial_outside(search, side, margins);
    if (!trial) {
      search->stuck = true;
      return NULL;
    }
    if (trial_outcome(trial) == expected) {
      Trial *nearer = margins >= BISECTED_MARGINS ? trial_between(search, inner, trial->value) : NULL;
      if (!nearer) return trial;
      want_if_pending(plan, nearer);
      if (trial_outcome(nearer) == TRIAL_PENDING) return NULL;
      return trial_outcome(nearer) == expected ? nearer : trial;
    }
    want_if_pending(plan, trial);
    if (trial_outcome(trial) == TRIAL_PENDING || trial->value == range_end(search, side)) return NULL;
    inner = trial->value;
  }
}

// The judged trial that follows another on the way through the range, or the first of all; NULL if there is none.
static const Trial *next_judged(const Search *search, const Trial *after) {
  const Trial *next = NULL;
  for (int k = 0; k < search->trial_count; k++) {
    const Trial *trial = search->trials[k];
    if (trial_outcome(trial) != TRIAL_WORKS && trial_outcome(trial) != TRIAL_FAILS) continue;
    if (after && !precedes(search, after->value, trial->value)) continue;
    if (!next || precedes(search, trial->value, next->value)) next = trial;
  }
  return next;
}

// The two sides do not wait for each other. The bracket is the first change of outcome, as in any search.
static void plan_around(Search *search, Plan *plan) {
  for (Side side = 0; side < SIDE_COUNT; side++) search->edges[side] = find_edge(search, side, plan);
  if (plan->count) return;
  const Trial *near = next_judged(search, NULL);
  for (const Trial *far = near; far; far = next_judged(search, far)) {
    if (trial_outcome(far) != trial_outcome(near)) {
      search->near = near;
      search->far = far;
      return;
    }
    near = far;
  }
}

// The whole plan

// Scans, bisects and checks. Returns an estimate of the trials that will follow those which are wanted.
static double plan_over_range(Search *search, Plan *plan) {
  const int checks = search->checks_gaps ? SIDE_COUNT : 0;
  plan_scan(search, plan);
  if (!search->near) return plan->count ? expected_bisections(search) + checks : 0;
  do {
    Trial *needed = narrow_bracket(search);
    if (needed) {
      const int before = plan->count;
      plan_bisection(search, needed, plan);
      return bisections_left(search, search->near->value, search->far->value) - (plan->count - before) + checks;
    }
  } while (search->checks_gaps && !search->stuck && check_for_gaps(search, plan));
  return 0;
}

// Each trial counts alike.
static double estimate_share_done(const Search *search, double trials_left) {
  double settled = 0;
  double begun = 0;
  for (int k = 0; k < search->trial_count; k++) {
    const Trial *trial = search->trials[k];
    if (job_is_settled(trial->job)) settled++;
    if (trial->wanted) begun += job_share_done(trial->job);
  }
  return fmin(1, (settled + begun) / fmax(1, settled + trials_left));
}

int search_plan(Search *search, Trial **next, int room) {
  for (int k = 0; k < search->trial_count; k++) search->trials[k]->wanted = false;
  search->near = NULL;
  search->far = NULL;
  search->stuck = false;
  Plan plan = {.next = next, .room = room};
  double later_trials = 0;
  if (search->around)
    plan_around(search, &plan);
  else
    later_trials = plan_over_range(search, &plan);
  search->complete = !plan.count;
  search->share_done = estimate_share_done(search, plan.count + later_trials);
  return plan.count < room ? plan.count : room;
}
