#include "solver/phase_field/minimizer.h"

#include "solver/phase_field/line_search.h"

// The levels of convexification that are tried in turn, until the tangent has one negative pivot per φ unknown.
static const double convexity_levels[] = {0, 0.6, 1.1};
enum { TOP_LEVEL = COUNT_OF(convexity_levels) - 1 };

struct Minimizer {
  Descent descent;
  Tangent *tangent;
  QuasiNewton method;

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
  *minimizer = (Minimizer){{equations, .rough = tangent->split != NULL}, tangent};
  TRY(potential_solver_create(arena, equations, tangent->split != NULL, &minimizer->descent.potential));
  TRY(quasi_newton_create(arena, tangent, &minimizer->method));
  Vec *vectors[] = {&minimizer->descent.current.x, &minimizer->descent.current.residual, &minimizer->descent.trial.x,
                    &minimizer->descent.trial.residual, &minimizer->descent.direction};
  for (int k = 0; k < COUNT_OF(vectors); k++) TRY(unknowns_create_vector(arena, equations->unknowns, vectors[k]));
  return 0;
}

static double worst_error(const Verdict *verdict) { return verdict->minimized_error; }

// Factorises at the iterate that was evaluated last.
static Status factorize(Minimizer *minimizer, int least_level) {
  Functional *functional = minimizer->descent.equations->functional;
  const TangentForm form = functional_tangent(functional, minimizer->descent.equations->unknowns->components);
  PetscInt negative = SINGULAR;
  minimizer->tangent->compact = minimizer->descent.convex && !minimizer->needs_digits && !functional->loads.network;
  for (minimizer->level = minimizer->tangent->direct ? least_level : TOP_LEVEL;; minimizer->level++) {
    functional->convexify = convexity_levels[minimizer->level];
    TRY(tangent_update(minimizer->tangent, &form, &negative));
    if (negative == potential_unknown_count(minimizer->descent.potential) || minimizer->level == TOP_LEVEL) break;
    minimizer->tangent->compact = false; // its rounding may be to blame
  }
  functional->convexify = 0;
  minimizer->factored = negative != SINGULAR;
  minimizer->factored_for = functional->loads.conditions[0];
  minimizer->age = 0;
  minimizer->waste = 0;
  minimizer->first_error = worst_error(&minimizer->descent.current.verdict);
  minimizer->gain = 1;
  quasi_newton_forget(&minimizer->method);
  return 0;
}

// Whether the step has changed so much that the drag or the conduction in the old factorisation misleads.
static bool conditions_changed(const Minimizer *minimizer) {
  const Functional *functional = minimizer->descent.equations->functional;
  const StepConditions *old = &minimizer->factored_for, *now = &functional->loads.conditions[0];
  for (int r = 0; r < functional->problem->region_count; r++) {
    const PhaseFieldLaw *law = &functional->problem->regions[r].law;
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

// The direction and the line search take Π for F, which holds only with φ at its maximum.
static Status mend_potential(Descent *descent, double slope, bool *mended) {
  Iterate *current = &descent->current;
  const bool was_settled = current->settled;
  TRY(iterate_evaluate(descent->potential, current));
  TRY(potential_settle(descent->potential, current));
  *mended = !was_settled && current->settled;
  return *mended || !current->settled ? 0 : potential_weigh_defect(descent->potential, slope, current, mended);
}

static Status descend(Minimizer *minimizer, bool *moved) {
  double slope = 0;
  *moved = false;
  TRY(quasi_newton_direction(&minimizer->method, minimizer->descent.current.residual, minimizer->descent.direction));
  TRY(VecDot(minimizer->descent.current.residual, minimizer->descent.direction, &slope));
  if (slope < 0) TRY(search_line(&minimizer->descent, slope, moved));
  if (!*moved) return mend_potential(&minimizer->descent, slope, moved);
  const Iterate old = minimizer->descent.current;
  minimizer->descent.current = minimizer->descent.trial;
  minimizer->descent.trial = old;
  minimizer->age++;
  return quasi_newton_learn(&minimizer->method, old.x, minimizer->descent.current.x, old.residual,
                            minimizer->descent.current.residual);
}

// In the midst of a jump the exact tangent is seldom convex, and trying it would waste a factorisation.
static bool is_jumping(const Minimizer *minimizer) {
  const Functional *functional = minimizer->descent.equations->functional;
  return worst_error(&minimizer->descent.current.verdict) > 0.01 &&
         functional->problem->relaxation_time * functional->loads.conditions[0].inverse_step < 1;
}

// A factorisation from a rough start is not worth keeping once the error has come down: at its pace, the rest of this
// step alone would cost more than a new one.
static bool is_outgrown(const Minimizer *minimizer) {
  const Verdict *verdict = &minimizer->descent.current.verdict;
  const double error = worst_error(verdict), digits_left = log10(error / verdict->minimized_limit);
  return minimizer->tangent->direct && minimizer->descent.convex && error < 0.02 * minimizer->first_error &&
         digits_left > minimizer->gain * (minimizer->tangent->renewal_cost - minimizer->waste + digits_left);
}

// One iteration. If it finds no descent, it tries a new factorisation and then a convex one.
static Status iterate(Minimizer *minimizer, bool *moved) {
  const double before = worst_error(&minimizer->descent.current.verdict);
  if (!minimizer->factored || minimizer->waste > minimizer->tangent->renewal_cost || is_outgrown(minimizer) ||
      conditions_changed(minimizer))
    TRY(factorize(minimizer, is_jumping(minimizer) ? 1 : 0));
  *moved = false;
  while (minimizer->factored) {
    TRY(descend(minimizer, moved));
    const bool linear = before < 1e-4 && before > 1e3 * minimizer->descent.current.verdict.minimized_limit;
    const bool poor = !*moved || (linear && worst_error(&minimizer->descent.current.verdict) > 0.3 * before);
    if (minimizer->tangent->compact && minimizer->age == *moved && poor) minimizer->needs_digits = true;
    if (*moved || (!minimizer->age && minimizer->level == TOP_LEVEL)) break;
    TRY(factorize(minimizer, minimizer->age ? 0 : TOP_LEVEL));
  }
  // The digits that an iteration gains with a fresh tangent, as measured on the generator.
  const double usual = minimizer->tangent->split   ? (minimizer->descent.convex ? 0.27 : 0.1)
                       : minimizer->descent.convex ? 3
                                                   : 1;
  const double gained = fmin(1.5 * usual, log10(before / worst_error(&minimizer->descent.current.verdict)));
  if (!*moved) return 0;
  minimizer->waste = fmax(0, minimizer->waste + 1 - gained / usual);
  minimizer->gain += (gained - minimizer->gain) / 3;
  return 0;
}

Status minimizer_solve(Minimizer *minimizer, Vec x, Vec residual, IterationTest test, void *context,
                       SNESConvergedReason *reason) {
  Iterate *current = &minimizer->descent.current;
  TRY(potential_settle_guess(minimizer->descent.potential, x, current));
  const double inverse_step = minimizer->descent.equations->functional->loads.conditions[0].inverse_step;
  if (fabs(inverse_step - minimizer->inverse_step) > 1e-9 * inverse_step) quasi_newton_forget(&minimizer->method);
  minimizer->inverse_step = inverse_step;
  minimizer->descent.convex = step_is_short(minimizer->descent.equations->functional->problem, 1 / inverse_step);
  minimizer->method.depth =
      minimizer->descent.convex && minimizer->tangent->direct ? 3 : MEMORY; // more gains nothing there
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
