#include "solver/phase_field/line_search.h"

// The most that P may change in one iteration: more could carry a node over a barrier into another domain.
static const double largest_change = 0.3;
enum { MAX_TRIALS = 25, HASTY_TRIALS = 3 }; // the hasty ones may leave φ unsettled

typedef struct {
  double first_slope, longest;
  double length, slope; // of the last trial
  bool trusted;         // its Π stands for F
  bool fallen, found;
  bool hasty;  // its first trials may leave φ unsettled
  bool misled; // it has failed, though a trial seemed to fall
} LineSearch;

// A length is good if F has fallen and its slope has flattened. Near the minimum the fall is lost in rounding, and the
// slope alone decides (Hager and Zhang 2005).
static Status judge_length(const Descent *descent, bool weary, LineSearch *line) {
  const Iterate *current = &descent->current, *trial = &descent->trial;
  const double noise = 1e-11 * (fabs(current->energy) + descent->equations->functional->problem->film_volume);
  TRY(VecDot(trial->residual, descent->direction, &line->slope));
  const bool flat = fabs(line->slope) <= -0.7 * line->first_slope;
  line->fallen = line->trusted && trial->energy <= current->energy + 1e-4 * line->length * line->first_slope + noise;
  line->found = line->fallen &&
                (flat || trial->verdict.converged || (line->slope < 0 && (line->length >= line->longest || weary)));
  return 0;
}

static Status try_length(Descent *descent, int earlier, LineSearch *line) {
  Iterate *trial = &descent->trial;
  TRY(VecWAXPY(trial->x, line->length, descent->direction, descent->current.x));
  TRY(iterate_evaluate(descent->potential, trial));
  line->trusted = line->hasty && earlier < HASTY_TRIALS && (line->longest > 1 || descent->rough || descent->convex) &&
                  potential_is_near(descent->potential, &trial->verdict);
  if (!line->trusted) TRY(potential_settle(descent->potential, trial));
  line->trusted |= trial->settled;
  return judge_length(descent, earlier >= 4, line);
}

// The field split's direction breaks Gauss's law a little, and BFGS would amplify that from pair to pair. One trial
// mends it, and also shows the line's minimum, which for so rough a direction lies anywhere.
static Status aim(Descent *descent, LineSearch *line) {
  Iterate *trial = &descent->trial;
  line->length = fmin(line->longest, fmax(1, fmin(2, descent->aimed_length)));
  TRY(VecWAXPY(trial->x, line->length, descent->direction, descent->current.x));
  TRY(equations_evaluate(descent->equations, trial->x, trial->residual, NULL));
  TRY(VecDot(trial->residual, descent->direction, &line->slope));
  if (!isfinite(line->slope)) return 0;
  TRY(potential_mend_direction(descent->potential, trial, line->length, descent->direction));
  const double ratio = line->slope > line->first_slope ? line->first_slope / (line->first_slope - line->slope) : 8;
  line->length = descent->aimed_length = fmin(line->longest, line->length * fmax(0.1, fmin(8, ratio)));
  return 0;
}

// Keeps the line's minimum between a length at which F falls and one at which it does not, and narrows them down.
static Status bracket(Descent *descent, LineSearch *line) {
  const double first_slope = line->first_slope;
  double lower = 0, lower_slope = first_slope, upper = INFINITY, upper_slope = NAN;
  // From a start that is not settled, F may lie too low for any length to beat.
  for (int k = 0; k < (descent->current.settled ? MAX_TRIALS : HASTY_TRIALS) && !line->found; k++) {
    TRY(try_length(descent, k, line));
    if (line->fallen && line->slope < 0) {
      lower = line->length;
      lower_slope = line->slope;
    } else {
      upper = line->length;
      upper_slope = line->trusted ? line->slope : NAN;
    }
    if (isinf(upper)) {
      const double growth = line->slope > first_slope ? fmin(8, first_slope / (first_slope - line->slope)) : 8;
      line->length = fmin(line->longest, lower * growth);
    } else {
      const double share = upper_slope > 0 ? fmax(0.1, fmin(0.9, lower_slope / (lower_slope - upper_slope))) : 0.3;
      line->length = lower + (upper - lower) * share;
    }
  }
  line->misled = !line->found && lower > 0 && descent->current.settled;
  return 0;
}

Status search_line(Descent *descent, double first_slope, bool *found) {
  double change = 0;
  TRY(equations_largest(descent->equations, descent->direction, POLARIZATION, &change));
  LineSearch line = {first_slope, change > 0 ? largest_change / change : 1, .hasty = true};
  line.length = fmin(1, line.longest);
  if (descent->rough) TRY(aim(descent, &line));
  const double first_length = line.length;
  TRY(bracket(descent, &line));
  // Just beyond a length at which F truly falls lies a good one. So that fall was the defect of φ, and not F's.
  if (line.misled) {
    potential_tighten(descent->potential, &descent->trial.verdict);
    line.hasty = false;
    line.length = first_length;
    TRY(bracket(descent, &line));
  }
  *found = line.found;
  return 0;
}
