// Chooses the trials: a scan of the whole range, then bisection of its first change of outcome. The plan is made anew
// each time, from the outcomes alone, so the bracket does not depend on interruptions or on the number of jobs. Spare
// jobs work ahead on the far half. Whatever they find cannot lie before the bracket.
#include "solver/study/bracket.h"

#include <math.h>

// These narrow a bracket a billion times. A relative tolerance would never be met by one that closes in on 0.
enum { MAX_BISECTIONS = 30 };

// A bracket as wide as the tolerance is narrow enough, whatever the rounding of its ends.
static const double WIDTH_SLACK = 1e-9;

// Where a bracket is divided: in its middle, or beside that if the solver has failed there.
static const double DIVIDING_SHARES[] = {0.5, 0.375, 0.625};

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

int search_expected_trials(const Search *search) { return search->settings->scan + expected_bisections(search); }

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
    if (trial_outcome(trial) == trial_outcome(search->near))
      search->near = trial;
    else
      search->far = trial;
  }
  return NULL;
}

// Wants the trial that the bisection needs. While there is room, also those that it would need after that, if each came
// out like the near end.
static void plan_bisection(Search *search, Trial *trial, Plan *plan) {
  for (int ahead = 0; trial && ahead < plan->room; ahead++) {
    if (ahead > 0 && plan->count >= plan->room) return;
    want_if_pending(plan, trial);
    const TrialOutcome outcome = trial_outcome(trial);
    if (outcome != TRIAL_PENDING && outcome != trial_outcome(search->near)) return;
    if (!(bisections_left(search, trial->value, search->far->value) > 0)) return;
    trial = trial_between(search, trial->value, search->far->value);
  }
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
  plan_scan(search, &plan);
  Trial *needed = search->near ? narrow_bracket(search) : NULL;
  search->complete = !plan.count && !needed;
  double trials_left = plan.count;
  if (needed) {
    trials_left += bisections_left(search, search->near->value, search->far->value);
    plan_bisection(search, needed, &plan);
  } else if (plan.count && !search->near) {
    trials_left += expected_bisections(search);
  }
  search->share_done = estimate_share_done(search, trials_left);
  return plan.count < room ? plan.count : room;
}
