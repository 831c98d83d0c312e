#include "solver/phase_field/minimizer.h"

#include "solver/phase_field/potential.h"
#include "support/parallel.h"

// The most that P may change in one iteration: more could carry a node over a barrier into another domain.
static const double largest_change = 0.3;
// The levels of convexification that are tried in turn, until the tangent has one negative pivot per φ unknown.
static const double convexity_levels[] = {0, 0.6, 1.1};
enum { TOP_LEVEL = COUNT_OF(convexity_levels) - 1, MAX_TRIALS = 25, HASTY_TRIALS = 3 };

struct Minimizer {
  Equations *equations;
  Tangent *tangent;
  PotentialSolver *potential;
  QuasiNewton method;
  Iterate current, trial;
  Vec direction;
  double aimed_length; // of the last iteration

  // The factorisation is renewed when keeping it has wasted as many iterations as renewing it costs. Counts decide,
  // not clocks, so that a run can be repeated exactly.
  bool factored;
  bool needs_digits; // a compact factorisation has done badly when it was fresh
  int level, age;
  double waste;
  double first_error, gain; // at the factorisation; digits per iteration, of late
  double inverse_step;      // of the last solve
  StepConditions factored_for;
};

Status minimizer_create(Arena *arena, Equations *equations, Tangent *tangent, Minimizer **result) {
  Minimizer *minimizer = *result = NEW(arena, Minimizer, 1);
  *minimizer = (Minimizer){.equations = equations, .tangent = tangent};
  TRY(potential_solver_create(arena, equations, tangent->split != NULL, &minimizer->potential));
  TRY(quasi_newton_create(arena, tangent, &minimizer->method));
  Vec *vectors[] = {&minimizer->current.x, &minimizer->current.residual, &minimizer->trial.x,
                    &minimizer->trial.residual, &minimizer->direction};
  for (int k = 0; k < COUNT_OF(vectors); k++) TRY(unknowns_create_vector(arena, equations->unknowns, vectors[k]));
  return 0;
}

static double worst_error(const Verdict *verdict) {
  return fmax(verdict->error[DISPLACEMENT], verdict->error[POLARIZATION]);
}

static bool is_short(const Minimizer *minimizer) {
  return step_is_short(minimizer->equations->functional->device, 1 / minimizer->inverse_step);
}

// Factorises at the iterate that was evaluated last.
static Status factorize(Minimizer *minimizer, int least_level) {
  Functional *functional = minimizer->equations->functional;
  const TangentForm form = functional_tangent(functional, minimizer->equations->unknowns->components);
  PetscInt negative = SINGULAR;
  minimizer->tangent->compact = is_short(minimizer) && !minimizer->needs_digits;
  for (minimizer->level = minimizer->tangent->direct ? least_level : TOP_LEVEL;; minimizer->level++) {
    functional->convexify = convexity_levels[minimizer->level];
    TRY(tangent_update(minimizer->tangent, &form, &negative));
    if (negative == potential_unknown_count(minimizer->potential) || minimizer->level == TOP_LEVEL) break;
  }
  functional->convexify = 0;
  minimizer->factored = negative != SINGULAR;
  minimizer->factored_for = functional->loads.conditions[0];
  minimizer->age = 0;
  minimizer->waste = 0;
  minimizer->first_error = worst_error(&minimizer->current.verdict);
  minimizer->gain = 1;
  quasi_newton_forget(&minimizer->method);
  return 0;
}

// Whether the step has changed so much that the drag or the conduction in the old factorisation misleads.
static bool conditions_changed(const Minimizer *minimizer) {
  const Functional *functional = minimizer->equations->functional;
  const StepConditions *old = &minimizer->factored_for, *now = &functional->loads.conditions[0];
  for (int r = 0; r < functional->device->region_count; r++) {
    const PhaseFieldLaw *law = &functional->device->regions[r].law;
    const double conductance =
        conduction_leakage(&law->conduction, law->constant + STRENGTH, now->temperature, lanes_fill(0.01))
            .conductance[0];
    const double drag = (1 + law->constant[INVERSE_MOBILITY][0] * now->inverse_step) /
                        (1 + law->constant[INVERSE_MOBILITY][0] * old->inverse_step);
    const double screening = (law->constant[PERMITTIVITY][0] + conductance * now->leakage_time) /
                             (law->constant[PERMITTIVITY][0] + conductance * old->leakage_time);
    if (law->has[POLARIZATION] && (fabs(log(drag)) > log(3) || fabs(log(screening)) > log(3))) return true;
  }
  return false;
}

typedef struct {
  double first_slope, longest;
  double length, slope; // of the last trial
  bool trusted;         // its Π stands for F
  bool fallen, found;
} LineSearch;

// A length is good if F has fallen and its slope has flattened. Near the minimum the fall is lost in rounding, and the
// slope alone decides (Hager and Zhang 2005).
static Status judge_length(const Minimizer *minimizer, bool weary, LineSearch *line) {
  const Iterate *current = &minimizer->current, *trial = &minimizer->trial;
  const double noise = 1e-11 * (fabs(current->energy) + minimizer->equations->functional->device->film_volume);
  TRY(VecDot(trial->residual, minimizer->direction, &line->slope));
  const bool flat = fabs(line->slope) <= -0.7 * line->first_slope;
  line->fallen = line->trusted && trial->energy <= current->energy + 1e-4 * line->length * line->first_slope + noise;
  line->found = line->fallen &&
                (flat || trial->verdict.converged || (line->slope < 0 && (line->length >= line->longest || weary)));
  return 0;
}

static Status try_length(Minimizer *minimizer, int earlier, LineSearch *line) {
  Iterate *trial = &minimizer->trial;
  TRY(VecWAXPY(trial->x, line->length, minimizer->direction, minimizer->current.x));
  TRY(iterate_evaluate(minimizer->equations, trial));
  line->trusted = earlier < HASTY_TRIALS && (line->longest > 1 || minimizer->tangent->split || is_short(minimizer)) &&
                  potential_is_near(minimizer->potential, &trial->verdict);
  if (!line->trusted) TRY(potential_settle(minimizer->potential, trial));
  line->trusted |= trial->settled;
  return judge_length(minimizer, earlier >= 4, line);
}

// The field split's direction breaks Gauss's law a little, and BFGS would amplify that from pair to pair. One trial
// mends it, and also shows the line's minimum, which for so rough a direction lies anywhere.
static Status aim(Minimizer *minimizer, LineSearch *line) {
  Iterate *trial = &minimizer->trial;
  line->length = fmin(line->longest, fmax(1, fmin(2, minimizer->aimed_length)));
  TRY(VecWAXPY(trial->x, line->length, minimizer->direction, minimizer->current.x));
  TRY(equations_evaluate(minimizer->equations, trial->x, trial->residual, NULL));
  TRY(VecDot(trial->residual, minimizer->direction, &line->slope));
  if (!isfinite(line->slope)) return 0;
  TRY(potential_mend_direction(minimizer->potential, trial, line->length, minimizer->direction));
  const double ratio = line->slope > line->first_slope ? line->first_slope / (line->first_slope - line->slope) : 8;
  line->length = minimizer->aimed_length = fmin(line->longest, line->length * fmax(0.1, fmin(8, ratio)));
  return 0;
}

static Status search_line(Minimizer *minimizer, double first_slope, bool *found) {
  double change = 0, lower = 0, lower_slope = first_slope, upper = INFINITY, upper_slope = NAN;
  TRY(equations_largest(minimizer->equations, minimizer->direction, POLARIZATION, &change));
  LineSearch line = {first_slope, change > 0 ? largest_change / change : 1};
  line.length = fmin(1, line.longest);
  if (minimizer->tangent->split) TRY(aim(minimizer, &line));
  // From a start that is not settled, F may lie too low for any length to beat.
  for (int k = 0; k < (minimizer->current.settled ? MAX_TRIALS : HASTY_TRIALS) && !line.found; k++) {
    TRY(try_length(minimizer, k, &line));
    if (line.fallen && line.slope < 0)
      lower = line.length, lower_slope = line.slope;
    else
      upper = line.length, upper_slope = line.trusted ? line.slope : NAN;
    if (isinf(upper))
      line.length = fmin(line.longest,
                         lower * (line.slope > first_slope ? fmin(8, first_slope / (first_slope - line.slope)) : 8));
    else
      line.length =
          lower +
          (upper - lower) * (upper_slope > 0 ? fmax(0.1, fmin(0.9, lower_slope / (lower_slope - upper_slope))) : 0.3);
  }
  *found = line.found;
  return 0;
}

static Status descend(Minimizer *minimizer, bool *moved) {
  double slope = 0;
  *moved = false;
  TRY(quasi_newton_direction(&minimizer->method, minimizer->current.residual, minimizer->direction));
  TRY(VecDot(minimizer->current.residual, minimizer->direction, &slope));
  if (slope < 0) TRY(search_line(minimizer, slope, moved));
  if (!*moved) {
    const bool was_settled = minimizer->current.settled;
    TRY(iterate_evaluate(minimizer->equations, &minimizer->current));
    TRY(potential_settle(minimizer->potential, &minimizer->current));
    *moved = !was_settled && minimizer->current.settled;
    return 0;
  }
  const Iterate old = minimizer->current;
  minimizer->current = minimizer->trial;
  minimizer->trial = old;
  minimizer->age++;
  return quasi_newton_learn(&minimizer->method, old.x, minimizer->current.x, old.residual, minimizer->current.residual);
}

// In the midst of a jump the exact tangent is seldom convex, and trying it would waste a factorisation.
static bool is_jumping(const Minimizer *minimizer) {
  const Functional *functional = minimizer->equations->functional;
  return worst_error(&minimizer->current.verdict) > 0.01 &&
         functional->device->relaxation_time * functional->loads.conditions[0].inverse_step < 1;
}

// A factorisation from a rough start is not worth keeping once the error has come down: at its pace, the rest of this
// step alone would cost more than a new one.
static bool is_outgrown(const Minimizer *minimizer) {
  const Verdict *verdict = &minimizer->current.verdict;
  const double error = worst_error(verdict), digits_left = log10(error / verdict->limit[POLARIZATION]);
  return minimizer->tangent->direct && is_short(minimizer) && error < 0.02 * minimizer->first_error &&
         digits_left > minimizer->gain * (minimizer->tangent->renewal_cost - minimizer->waste + digits_left);
}

// One iteration. If it finds no descent, it tries a new factorisation and then a convex one.
static Status iterate(Minimizer *minimizer, bool *moved) {
  const double before = worst_error(&minimizer->current.verdict);
  if (!minimizer->factored || minimizer->waste > minimizer->tangent->renewal_cost || is_outgrown(minimizer) ||
      conditions_changed(minimizer))
    TRY(factorize(minimizer, is_jumping(minimizer) ? 1 : 0));
  *moved = false;
  while (minimizer->factored) {
    TRY(descend(minimizer, moved));
    const bool linear = before < 1e-4 && before > 1e3 * minimizer->current.verdict.limit[POLARIZATION];
    const bool poor = !*moved || (linear && worst_error(&minimizer->current.verdict) > 0.3 * before);
    if (minimizer->tangent->compact && minimizer->age == *moved && poor) minimizer->needs_digits = true;
    if (*moved || (!minimizer->age && minimizer->level == TOP_LEVEL)) break;
    TRY(factorize(minimizer, minimizer->age ? 0 : TOP_LEVEL));
  }
  // The digits that an iteration gains with a fresh tangent, as measured on the generator.
  const double usual = minimizer->tangent->split ? (is_short(minimizer) ? 0.27 : 0.1) : is_short(minimizer) ? 3 : 1;
  const double gained = fmin(1.5 * usual, log10(before / worst_error(&minimizer->current.verdict)));
  if (!*moved) return 0;
  minimizer->waste = fmax(0, minimizer->waste + 1 - gained / usual);
  minimizer->gain += (gained - minimizer->gain) / 3;
  return 0;
}

Status minimizer_solve(Minimizer *minimizer, Vec x, Vec residual, IterationTest test, void *context,
                       SNESConvergedReason *reason) {
  Iterate *current = &minimizer->current;
  TRY(potential_settle_guess(minimizer->potential, x, current));
  const double inverse_step = minimizer->equations->functional->loads.conditions[0].inverse_step;
  if (fabs(inverse_step - minimizer->inverse_step) > 1e-9 * inverse_step) quasi_newton_forget(&minimizer->method);
  minimizer->inverse_step = inverse_step;
  minimizer->method.depth = is_short(minimizer) && minimizer->tangent->direct ? 3 : MEMORY; // more gains nothing there
  *reason = SNES_CONVERGED_ITERATING;
  for (int iteration = 0;; iteration++) {
    TRY(test(context, iteration, &current->verdict, current->residual, reason));
    if (*reason != SNES_CONVERGED_ITERATING) break;
    bool moved = false;
    TRY(iterate(minimizer, &moved));
    if (moved) continue;
    *reason = current->verdict.acceptable ? SNES_CONVERGED_SNORM_RELATIVE
              : minimizer->factored       ? SNES_DIVERGED_LINE_SEARCH
                                          : SNES_DIVERGED_LINEAR_SOLVE;
    break;
  }
  TRY(VecCopy(current->x, x));
  return VecCopy(current->residual, residual);
}
