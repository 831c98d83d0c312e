// Finds a length α along a direction d at which f(α) = F(x + αd) meets the strong Wolfe conditions:
//
//   f(α) ≤ f(0) + c₁ α f′(0) + noise,   |f′(α)| ≤ c₂ |f′(0)|.
//
// Near the minimum the fall of F is lost in rounding. The noise allows for that, and the slope alone decides, as in the
// approximate Wolfe conditions of Hager and Zhang (2005). The search starts from α = 1, brackets the minimum, and
// narrows the bracket by secants of the slope.
//
// With φ at its maximum, F = Π and f′ is the residual times d. Settling φ costs solves and evaluations, so the first
// trials take Π for F if φ is near. If that misleads the search, it is repeated with φ settled in each trial.
#include "solver/phase_field/line_search.h"

// The most that P may change in one iteration: more could carry a node over a barrier into another domain.
static const double LARGEST_CHANGE = 0.3;

static const double FALL_SHARE = 1e-4; // c₁, the customary value
static const double FLAT_SHARE = 0.7;  // c₂; loose, since BFGS needs only that the slope has risen
// The rounding of Π, generously, as a share of Π plus the film's volume. Its terms are of order 1 and may cancel.
static const double ENERGY_NOISE = 1e-11;

// Safeguards of the secant: by how much a length may grow or shrink, and how near a trial may come to the ends of the
// bracket. Without a slope at the far end, the trial is put nearer to the end at which F is known to fall.
static const double MOST_GROWTH = 8;
static const double LEAST_SHARE = 0.1;
static const double MOST_SHARE = 0.9;
static const double BLIND_SHARE = 0.3;

static const double LONGEST_AIM = 2; // the aiming trial lies between 1 and this, where the last minimum was

enum {
  UNSETTLED_TRIALS = 3, // may leave φ unsettled
  STRICT_TRIALS = 4,    // after these, any length will do at which F has fallen and still falls
  MAX_TRIALS = 25
};

typedef struct {
  double first_slope;  // f′(0)
  double longest;      // the length at which P changes by LARGEST_CHANGE
  bool always_settles; // no trial may leave φ unsettled
  double length;       // of the trial; between trials, of the next
  double slope;        // f′ at the last trial
  bool is_trusted;     // its Π stands for F
  bool has_fallen;     // it is trusted, and meets the first condition
  bool is_found;       // it is good
  bool was_misled;     // the search has failed, though a trial seemed to fall
} LineSearch;

static Status judge_trial(const Descent *descent, int earlier_trials, LineSearch *line) {
  const Iterate *current = &descent->current;
  const Iterate *trial = &descent->trial;
  const double noise = ENERGY_NOISE * (fabs(current->energy) + descent->equations->functional->problem->film_volume);
  TRY(VecDot(trial->residual, descent->direction, &line->slope));
  line->has_fallen =
      line->is_trusted && trial->energy <= current->energy + FALL_SHARE * line->length * line->first_slope + noise;
  const bool is_flat = fabs(line->slope) <= -FLAT_SHARE * line->first_slope;
  const bool is_far_enough = line->slope < 0 && (line->length >= line->longest || earlier_trials >= STRICT_TRIALS);
  line->is_found = line->has_fallen && (is_flat || trial->verdict.converged || is_far_enough);
  return 0;
}

// Not where the bound on P cuts the direction of a factorization in a long step, as when a wall jumps.
static bool may_leave_unsettled(const Descent *descent, int earlier_trials, const LineSearch *line) {
  if (line->always_settles || earlier_trials >= UNSETTLED_TRIALS) return false;
  return line->longest > 1 || descent->is_rough || descent->is_convex;
}

static Status try_length(Descent *descent, int earlier_trials, LineSearch *line) {
  Iterate *trial = &descent->trial;
  TRY(VecWAXPY(trial->x, line->length, descent->direction, descent->current.x));
  TRY(iterate_evaluate(descent->potential, trial));
  const bool is_near =
      may_leave_unsettled(descent, earlier_trials, line) && potential_is_near(descent->potential, &trial->verdict);
  if (!is_near) TRY(potential_settle(descent->potential, trial));
  line->is_trusted = is_near || trial->settled;
  return judge_trial(descent, earlier_trials, line);
}

// Where the secant through f′(0) and the last slope is zero, as a multiple of the last length.
static double secant_growth(const LineSearch *line) {
  if (!(line->slope > line->first_slope)) return MOST_GROWTH;
  return fmin(MOST_GROWTH, line->first_slope / (line->first_slope - line->slope));
}

// The field split's direction breaks Gauss's law a little, and BFGS would amplify that from pair to pair. One trial
// mends it, and also shows the line's minimum, which for so rough a direction lies anywhere.
static Status aim(Descent *descent, LineSearch *line) {
  Iterate *trial = &descent->trial;
  line->length = fmin(line->longest, fmax(1, fmin(LONGEST_AIM, descent->aimed_length)));
  TRY(VecWAXPY(trial->x, line->length, descent->direction, descent->current.x));
  TRY(equations_evaluate(descent->equations, trial->x, trial->residual, NULL));
  TRY(VecDot(trial->residual, descent->direction, &line->slope));
  if (!isfinite(line->slope)) return 0;
  TRY(potential_mend_direction(descent->potential, trial, line->length, descent->direction));
  line->length = fmin(line->longest, line->length * fmax(LEAST_SHARE, secant_growth(line)));
  descent->aimed_length = line->length;
  return 0;
}

// One end of a bracket. The slope is NAN if it is not known.
typedef struct {
  double length, slope;
} BracketEnd;

static double next_length(const LineSearch *line, BracketEnd lower, BracketEnd upper) {
  if (isinf(upper.length)) return fmin(line->longest, lower.length * secant_growth(line));
  double share = BLIND_SHARE;
  if (upper.slope > 0) share = fmax(LEAST_SHARE, fmin(MOST_SHARE, lower.slope / (lower.slope - upper.slope)));
  return lower.length + (upper.length - lower.length) * share;
}

// Keeps the line's minimum between a length at which F falls and one at which it does not, and narrows them down.
static Status bracket(Descent *descent, LineSearch *line) {
  BracketEnd lower = {0, line->first_slope};
  BracketEnd upper = {INFINITY, NAN};
  // From a start that is not settled, Π may lie too low for any length to beat.
  const int most_trials = descent->current.settled ? MAX_TRIALS : UNSETTLED_TRIALS;
  for (int k = 0; k < most_trials && !line->is_found; k++) {
    TRY(try_length(descent, k, line));
    if (line->has_fallen && line->slope < 0)
      lower = (BracketEnd){line->length, line->slope};
    else
      upper = (BracketEnd){line->length, line->is_trusted ? line->slope : NAN};
    line->length = next_length(line, lower, upper);
  }
  line->was_misled = !line->is_found && lower.length > 0 && descent->current.settled;
  return 0;
}

Status line_search_run(Descent *descent, double first_slope, bool *found) {
  double change = 0;
  TRY(equations_largest(descent->equations, descent->direction, POLARIZATION, &change));
  LineSearch line = {.first_slope = first_slope, .longest = change > 0 ? LARGEST_CHANGE / change : 1};
  line.length = fmin(1, line.longest);
  if (descent->is_rough) TRY(aim(descent, &line));
  const double first_length = line.length;
  TRY(bracket(descent, &line));
  // Just beyond a length at which F truly falls lies a good one. So that fall was the defect of φ, and not F's.
  if (line.was_misled) {
    potential_tighten(descent->potential, &descent->trial.verdict);
    line.always_settles = true;
    line.length = first_length;
    TRY(bracket(descent, &line));
  }
  *found = line.is_found;
  return 0;
}
