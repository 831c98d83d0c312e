// A quasi-Newton descent on F(u, P) = max over φ of Π. Each iteration takes a direction and searches along it
// (line_search.c), while solves of its own keep φ at its maximum (potential.c).
//
// The tangent of Π, and the Hessian of F that follows by eliminating φ, are
//
//   | H   Bᵀ |  u, P
//   | B  −C  |  φ          H + Bᵀ C⁻¹ B.
//
// The Hessian is dense, but a solve with the sparse tangent applies its inverse, and changes φ so that Gauss's law
// keeps holding. By Sylvester's law of inertia, the Hessian is positive definite exactly if a factorization of the
// tangent has one negative pivot per unknown of φ. Then the direction leads downhill. If there are more, the negative
// curvature of ψ is lifted, and the tangent is factorized again.
//
// A factorization costs many iterations, so it is kept, also from step to step, and limited-memory BFGS corrects it. It
// is renewed when keeping it has wasted as many iterations as renewing it costs. Counts decide that, not clocks, so
// that a run can be repeated exactly. With the field split, "factorization" stands for its set-up.
#include "solver/phase_field/minimizer.h"

#include "solver/algebra/quasi_newton.h"
#include "solver/phase_field/line_search.h"

// The tangents that are tried in turn, and the θ of phase_field_tangent for each. From θ = 1 up it is convex.
typedef enum { EXACT_TANGENT, LIFTED_TANGENT, CONVEX_TANGENT } Convexity;
static const double LIFT[] = {[EXACT_TANGENT] = 0, [LIFTED_TANGENT] = 0.6, [CONVEX_TANGENT] = 1.1};

// With a larger error in a step beyond the relaxation time, a wall is taken to be in the midst of a jump.
static const double JUMP_ERROR = 0.01;

// With an accuracy, the guess has walls that are a little out of shape, which even an old factorization mends at once.
// A new one waits until the error is below this, and is then good for the next steps too. Both are as measured on the
// generator.
static const double ERROR_FOR_NEW_FACTOR = 0.05;
static const double LONGEST_WAIT = 2; // in the costs of a factorization

// The digits that an iteration gains with a fresh tangent, as measured on the generator.
static const double DIRECT_DIGITS_SHORT_STEP = 3;
static const double DIRECT_DIGITS_LONG_STEP = 1;
static const double SPLIT_DIGITS_SHORT_STEP = 0.27;
static const double SPLIT_DIGITS_LONG_STEP = 0.1;
static const double MOST_CREDIT = 1.5; // one lucky iteration counts for at most this many usual ones
static const double PACE_MEMORY = 3;   // the iterations over which the recent pace is averaged

// Once the error is this share of that at the factorization, the iterate is much nearer the solution than that was.
static const double ROUGH_START_SHARE = 0.02;

// An old factorization misleads if the drag or the screening has changed by this factor, up or down. The conductance in
// the screening is taken at a tenth of the field's scale.
static const double MISLEADING_FACTOR = 3;
static const double TYPICAL_FIELD_SQUARED = 0.01;

// Below LINEAR_ERROR, and ROUNDING_DISTANCE times above the limit, neither the nonlinearity nor the rounding of the
// residual slows an iteration down. If one with a fresh factor leaves POOR_SHARE of the error there, the factor is at
// fault.
static const double LINEAR_ERROR = 1e-4;
static const double ROUNDING_DISTANCE = 1e3;
static const double POOR_SHARE = 0.3;

static const double SAME_STEP_TOLERANCE = 1e-9; // equal steps differ by the rounding of their times
enum { SHORT_STEP_PAIRS = 3 };                  // of BFGS, on a factorization in a short step; more gain nothing there

// The factorization in use, and how it has done.
typedef struct {
  bool is_usable; // there is one, and it is not singular
  Convexity convexity;
  StepConditions conditions; // of the first region, when it was made
  double first_error;        // of the iterate at which it was made
  int age;                   // the iterations that it has served
  double waste;              // how many of them a fresh one would have saved
  double pace;               // digits per iteration, of late
} Factorization;

struct Minimizer {
  Descent descent;
  Functional *functional;
  Tangent *tangent;
  QuasiNewton bfgs;
  Factorization factor;
  bool needs_full_precision; // a compact factorization has done badly when it was fresh
  double inverse_step;       // of the last solve
};

Status minimizer_create(Arena *arena, ConvergenceTest *convergence, Tangent *tangent, Minimizer **result) {
  Equations *equations = convergence->equations;
  Minimizer *minimizer = NEW(arena, Minimizer, 1);
  *minimizer = (Minimizer){.descent = {.equations = equations, .is_rough = tangent->split != NULL},
                           .functional = equations->functional,
                           .tangent = tangent};
  *result = minimizer;
  Descent *descent = &minimizer->descent;
  TRY(potential_solver_create(arena, convergence, tangent->split != NULL, &descent->potential));
  TRY(quasi_newton_create(arena, tangent, &minimizer->bfgs));
  Vec *vectors[] = {&descent->current.x, &descent->current.residual, &descent->trial.x, &descent->trial.residual,
                    &descent->direction};
  for (int k = 0; k < COUNT_OF(vectors); k++) TRY(unknowns_create_vector(arena, equations->unknowns, vectors[k]));
  return 0;
}

static double current_error(const Minimizer *minimizer) { return minimizer->descent.current.verdict.minimized_error; }

// All regions have the same Δt and temperature.
static const StepConditions *current_conditions(const Minimizer *minimizer) {
  return &minimizer->functional->loads.conditions[0];
}

// Whether the steps are so short that no wall jumps in one, however long they are beside the relaxation time.
static bool follows_walls(const Minimizer *minimizer) {
  return minimizer->functional->problem->input->solver.accuracy > 0;
}

// The factorization

// At the iterate that was evaluated last, with the first tangent from `least` on that has the right inertia. Only the
// direct solver counts pivots, so any other gets the convex one.
static Status factorize(Minimizer *minimizer, Convexity least) {
  Functional *functional = minimizer->functional;
  Tangent *tangent = minimizer->tangent;
  const TangentForm form = functional_tangent(functional, tangent->unknowns->components);
  const PetscInt wanted = potential_unknown_count(minimizer->descent.potential);
  PetscInt negative = SINGULAR;
  Convexity convexity = tangent->direct ? least : CONVEX_TANGENT;
  const bool is_mild = minimizer->descent.is_convex || follows_walls(minimizer);
  tangent->compact = is_mild && !minimizer->needs_full_precision && !functional->loads.network;
  for (;; convexity++) {
    functional->convexify = LIFT[convexity];
    TRY(tangent_update(tangent, &form, &negative));
    if (negative == wanted || convexity == CONVEX_TANGENT) break;
    tangent->compact = false; // its rounding may be to blame
  }
  functional->convexify = 0;
  minimizer->factor = (Factorization){.is_usable = negative != SINGULAR,
                                      .convexity = convexity,
                                      .conditions = *current_conditions(minimizer),
                                      .first_error = current_error(minimizer),
                                      .pace = 1};
  quasi_newton_forget(&minimizer->bfgs);
  return 0;
}

// In the midst of a jump the exact tangent is seldom convex, and trying it would waste a factorization.
static bool is_jumping(const Minimizer *minimizer) {
  const double relaxation_time = minimizer->functional->problem->relaxation_time;
  if (follows_walls(minimizer)) return false;
  return current_error(minimizer) > JUMP_ERROR && relaxation_time * current_conditions(minimizer)->inverse_step < 1;
}

static bool is_misleading(double ratio) { return fabs(log(ratio)) > log(MISLEADING_FACTOR); }

// Whether Δt has changed too much for the drag, 1 + β/Δt, or the screening, κ + Δt σ, of any ferroelectric.
static bool step_has_changed(const Minimizer *minimizer) {
  const Problem *problem = minimizer->functional->problem;
  const StepConditions *old = &minimizer->factor.conditions;
  const StepConditions *now = current_conditions(minimizer);
  for (int r = 0; r < problem->region_count; r++) {
    const PhaseFieldLaw *law = &problem->regions[r].law;
    if (!law->has[POLARIZATION]) continue;
    const Leakage leakage = conduction_leakage(&law->conduction, law->constant + STRENGTH, now->temperature,
                                               lanes_fill(TYPICAL_FIELD_SQUARED));
    const double sigma = leakage.conductance[0];
    const double beta = law->constant[INVERSE_MOBILITY][0];
    const double kappa = law->constant[PERMITTIVITY][0];
    if (is_misleading((1 + beta * now->inverse_step) / (1 + beta * old->inverse_step))) return true;
    if (is_misleading((kappa + sigma * now->leakage_time) / (kappa + sigma * old->leakage_time))) return true;
  }
  return false;
}

// A factorization from a rough start is not worth keeping once the error has come down, if at its pace the rest of this
// step alone would cost more than a new one. That is counted at a digit per iteration, with the waste so far as credit.
static bool new_factor_would_pay(const Minimizer *minimizer) {
  const Factorization *factor = &minimizer->factor;
  const double error = current_error(minimizer);
  if (!minimizer->tangent->direct || !minimizer->descent.is_convex) return false;
  const double digits_left = log10(error / minimizer->descent.current.verdict.minimized_limit);
  const double iterations_with_new = minimizer->tangent->renewal_cost - factor->waste + digits_left;
  return error < ROUGH_START_SHARE * factor->first_error && digits_left > factor->pace * iterations_with_new;
}

static bool needs_new_factor(const Minimizer *minimizer) {
  const bool waits = follows_walls(minimizer) && current_error(minimizer) > ERROR_FOR_NEW_FACTOR;
  const double most_waste = (waits ? LONGEST_WAIT : 1) * minimizer->tangent->renewal_cost;
  return !minimizer->factor.is_usable || minimizer->factor.waste > most_waste || new_factor_would_pay(minimizer) ||
         step_has_changed(minimizer);
}

// After an attempt to descend from the error `before`: gives up compact factors for good if a fresh one has done badly.
static void review_precision(Minimizer *minimizer, double before, bool moved) {
  const double limit = minimizer->descent.current.verdict.minimized_limit;
  const bool is_linear = before < LINEAR_ERROR && before > ROUNDING_DISTANCE * limit;
  const bool is_poor = !moved || (is_linear && current_error(minimizer) > POOR_SHARE * before);
  const bool was_fresh = minimizer->factor.age == (moved ? 1 : 0);
  if (minimizer->tangent->compact && was_fresh && is_poor) minimizer->needs_full_precision = true;
}

static double usual_digits(const Minimizer *minimizer) {
  const bool is_short = minimizer->descent.is_convex;
  if (minimizer->tangent->split) return is_short ? SPLIT_DIGITS_SHORT_STEP : SPLIT_DIGITS_LONG_STEP;
  return is_short ? DIRECT_DIGITS_SHORT_STEP : DIRECT_DIGITS_LONG_STEP;
}

// After an iteration from the error `before`. It has wasted the share of the usual digits that it has not gained.
static void count_waste(Minimizer *minimizer, double before) {
  Factorization *factor = &minimizer->factor;
  const double usual = usual_digits(minimizer);
  const double gained = fmin(MOST_CREDIT * usual, log10(before / current_error(minimizer)));
  factor->waste = fmax(0, factor->waste + 1 - gained / usual);
  factor->pace += (gained - factor->pace) / PACE_MEMORY;
}

// The descent

// After a failed descent. The direction and the line search take Π for F, which holds only with φ at its maximum.
static Status mend_potential(Descent *descent, double slope, bool *mended) {
  Iterate *current = &descent->current;
  const bool was_settled = current->settled;
  TRY(iterate_evaluate(descent->potential, current));
  TRY(potential_settle(descent->potential, current));
  *mended = !was_settled && current->settled;
  return was_settled && current->settled ? potential_weigh_defect(descent->potential, slope, current, mended) : 0;
}

// With the present factorization. A better φ also counts as a move.
static Status descend(Minimizer *minimizer, bool *moved) {
  Descent *descent = &minimizer->descent;
  double slope = 0;
  *moved = false;
  TRY(quasi_newton_direction(&minimizer->bfgs, descent->current.residual, descent->direction));
  TRY(VecDot(descent->current.residual, descent->direction, &slope));
  if (slope < 0) TRY(line_search_run(descent, slope, moved));
  if (!*moved) return mend_potential(descent, slope, moved);
  const Iterate old = descent->current;
  descent->current = descent->trial;
  descent->trial = old;
  minimizer->factor.age++;
  return quasi_newton_learn(&minimizer->bfgs, old.x, descent->current.x, old.residual, descent->current.residual);
}

// One iteration. If it finds no descent, it tries a new factorization and then a convex one.
static Status iterate(Minimizer *minimizer, bool *moved) {
  const Factorization *factor = &minimizer->factor;
  const double before = current_error(minimizer);
  if (needs_new_factor(minimizer)) TRY(factorize(minimizer, is_jumping(minimizer) ? LIFTED_TANGENT : EXACT_TANGENT));
  *moved = false;
  while (factor->is_usable) {
    TRY(descend(minimizer, moved));
    review_precision(minimizer, before, *moved);
    const bool is_fresh = factor->age == 0;
    if (*moved || (is_fresh && factor->convexity == CONVEX_TANGENT)) break;
    TRY(factorize(minimizer, is_fresh ? CONVEX_TANGENT : EXACT_TANGENT));
  }
  if (*moved) count_waste(minimizer, before);
  return 0;
}

// The pairs of BFGS are kept from the last step if that was as long.
static void adapt_to_step(Minimizer *minimizer) {
  const double inverse_step = current_conditions(minimizer)->inverse_step;
  const bool is_short = step_is_short(minimizer->functional->problem, 1 / inverse_step);
  if (fabs(inverse_step - minimizer->inverse_step) > SAME_STEP_TOLERANCE * inverse_step)
    quasi_newton_forget(&minimizer->bfgs);
  minimizer->inverse_step = inverse_step;
  minimizer->descent.is_convex = is_short;
  minimizer->bfgs.depth = is_short && minimizer->tangent->direct ? SHORT_STEP_PAIRS : MAX_BFGS_PAIRS;
}

static SNESConvergedReason reason_without_descent(const Minimizer *minimizer) {
  if (minimizer->descent.current.verdict.acceptable) return SNES_CONVERGED_SNORM_RELATIVE;
  return minimizer->factor.is_usable ? SNES_DIVERGED_LINE_SEARCH : SNES_DIVERGED_LINEAR_SOLVE;
}

Status minimizer_solve(Minimizer *minimizer, Vec x, Vec residual, IterationTest test, void *context,
                       SNESConvergedReason *reason) {
  Iterate *current = &minimizer->descent.current;
  TRY(potential_settle_guess(minimizer->descent.potential, x, current));
  adapt_to_step(minimizer);
  *reason = SNES_CONVERGED_ITERATING;
  for (int iteration = 0; *reason == SNES_CONVERGED_ITERATING; iteration++) {
    TRY(test(context, iteration, &current->verdict, current->residual, reason));
    if (*reason != SNES_CONVERGED_ITERATING) break;
    bool moved = false;
    TRY(iterate(minimizer, &moved));
    if (!moved) *reason = reason_without_descent(minimizer);
  }
  TRY(VecCopy(current->x, x));
  return VecCopy(current->residual, residual);
}
