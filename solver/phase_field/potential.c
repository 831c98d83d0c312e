// Maximizes Π over φ, which is to solve Gauss's law with the leakage of one step:
//
//   div(κE + P + Δt J(E)) = ρₙ,   E = −∇φ.
//
// The method is Newton's, on an old tangent as long as that serves. The tangent is −C, where C is the matrix of the
// capacitances plus Δt times the conductances. With the residual r, the correction is C⁻¹r, and Π lies r·C⁻¹r/2 below
// its maximum. For Ohmic conduction or none, C changes only with Δt.
//
// An error of φ would look like a gain to the minimizer, so it is kept well below the errors that the minimizer works
// on. That compares residuals at the nodes, which costs nothing, but what counts is energy. The two part ways where the
// largest residual is in a stiff component of P, and where that of φ is a long wave, whose field adds up over many
// cells. potential_weigh_defect measures the energy, and makes the comparison stricter if it has misled.
#include "solver/phase_field/potential.h"

#include "solver/phase_field/port_solver.h"
#include "solver/phase_field/ports.h"
#include "support/parallel.h"

// The error of φ, as a share of the other fields', at which it is settled and at which it is near. It enters Π with the
// small factor κ, so a line search that succeeds at once may leave more. In a short step none has much to decide.
static const double SETTLED_SHARE = 0.05;
static const double NEAR_SHARE = 3;
static const double NEAR_SHARE_IN_SHORT_STEPS = 30;
static const double NEAR_GUESS_ERROR = 1e-2; // a guess with a larger error of φ is settled even if it is near

// The defect is to blame for a failed descent if the slope is uphill, or if the defect makes up this share of it. The
// error of φ must then fall by TIGHTENING, and its energy by the square, which puts it below that share.
static const double HARMFUL_SHARE = 0.01;
static const double TIGHTENING = 30;

// What a correction leaves of the error. Above the first share a tangent that varies is renewed. Above the second the
// correction has stalled, and after a few of those in a row the solve gives up.
static const double STALE_SHARE = 0.25;
static const double STALLED_SHARE = 0.9;
enum { MAX_STALLS = 5, MAX_CORRECTIONS = 100 };
static const double LEAKAGE_TIME_TOLERANCE = 1e-3; // the relative change of Δt that a tangent with conductances bears

// A correction has overshot if the slope of Π at its end is downhill by this share of that at its start. It is then cut
// to a share of its length within these bounds, which make each cut count and keep a huge slope from cutting all.
static const double OVERSHOOT_SHARE = 0.5;
static const double LEAST_KEPT = 0.1;
static const double MOST_KEPT = 0.7;
enum { MAX_CUTS = 30 };

// An iterative solve reduces the residual by what is needed, with a margin, but no further than its single-precision
// entries allow, or the frozen conductances of a nonlinear law.
static const double REDUCTION_MARGIN = 3;
static const double SINGLE_PRECISION_REDUCTION = 1e-6;
static const double NONLINEAR_REDUCTION = 1e-2;

// An exponent is raised in stages, each with this share of the next one's. The first has 0.8²⁰, about a hundredth, of
// an exponent that can pass 100 in a start with unscreened polarization.
static const double EXPONENT_RATIO = 0.8;
enum { EXPONENT_STAGES = 20 };

struct PotentialSolver {
  Equations *equations;
  ConvergenceTest *test;
  Unknowns *unknowns; // those of φ
  KSP ksp;
  Tangent *tangent;
  bool has_tangent;    // one that can be solved with
  double leakage_time; // the Δt in it
  PortSolver *ports;   // NULL without a circuit
  Vec right_side;      // −r
  Vec correction;
  double leniency; // a factor on the shares of the other fields' error; 1 at the start of a step

  // Of the conduction laws of all regions and contacts.
  bool conducts;
  bool is_linear;
  bool is_exponential;
  bool has_own_law; // another field than φ is maximized, by a law that may be any
};

static void note_conduction(PotentialSolver *solver, const Conduction *law) {
  solver->conducts |= law->laws != 0;
  solver->is_linear &= conduction_is_linear(law);
  solver->is_exponential |= law->lowering > 0;
}

static void release_ksp(void *solver) { (void)KSPDestroy(&((PotentialSolver *)solver)->ksp); }

Status potential_solver_create(Arena *arena, ConvergenceTest *test, bool iterative, PotentialSolver **result) {
  const Discretization *discretization = test->equations->functional->discretization;
  const Problem *problem = discretization->problem;
  PotentialSolver *solver = NEW(arena, PotentialSolver, 1);
  *solver = (PotentialSolver){.equations = test->equations,
                              .test = test,
                              .leniency = 1,
                              .is_linear = true,
                              .has_own_law = (problem->maximized & problem->with_own_law) != 0};
  *result = solver;
  for (int r = 0; r < problem->region_count; r++) note_conduction(solver, &problem->regions[r].law.conduction);
  for (int e = 0; e < problem->electrode_count; e++)
    if (problem->electrodes[e].contact) note_conduction(solver, &problem->electrodes[e].contact->conduction);

  TRY(unknowns_select(arena, solver->equations->unknowns, problem->maximized, &solver->unknowns));
  TRY(KSPCreate(discretization->comm, &solver->ksp));
  arena_defer(arena, release_ksp, solver);
  TRY(KSPSetOptionsPrefix(solver->ksp, "potential_"));
  // An exponential law can spread the conductances over more digits than conjugate gradients bear.
  const bool iterates = iterative && !solver->is_exponential;
  TRY(tangent_create(arena, solver->unknowns, solver->ksp, false, iterates, &solver->tangent));
  if (discretization->space.joined_count)
    TRY(port_solver_create(arena, discretization, solver->tangent, &solver->ports));
  TRY(unknowns_create_vector(arena, solver->unknowns, &solver->right_side));
  return unknowns_create_vector(arena, solver->unknowns, &solver->correction);
}

PetscInt potential_unknown_count(const PotentialSolver *solver) { return solver->unknowns->total; }

// How good φ has to be

// What the error of φ is compared with.
static double other_errors(const PotentialSolver *solver, const Verdict *verdict) {
  return solver->leniency * verdict->minimized_error;
}

static double allowed_error(const PotentialSolver *solver, const Verdict *verdict) {
  return SETTLED_SHARE * other_errors(solver, verdict);
}

static bool is_settled(const PotentialSolver *solver, const Verdict *verdict) {
  return verdict->converged ||
         verdict->maximized_error <= fmax(verdict->maximized_floor, allowed_error(solver, verdict));
}

bool potential_is_near(const PotentialSolver *solver, const Verdict *verdict) {
  const Functional *functional = solver->equations->functional;
  const bool is_short = step_is_short(functional->problem, 1 / functional->loads.conditions[0].inverse_step);
  const double share = is_short ? NEAR_SHARE_IN_SHORT_STEPS : NEAR_SHARE;
  return verdict->finite && verdict->maximized_error <= share * other_errors(solver, verdict);
}

void potential_tighten(PotentialSolver *solver, const Verdict *verdict) {
  const double used_share = verdict->maximized_error / allowed_error(solver, verdict);
  solver->leniency *= fmin(1, used_share) / TIGHTENING;
}

Status iterate_evaluate(const PotentialSolver *solver, Iterate *iterate) {
  TRY(equations_evaluate(solver->equations, iterate->x, iterate->residual, &iterate->energy));
  TRY(parallel_reduce(solver->unknowns->comm, MPI_SUM, &iterate->energy, 1));
  TRY(convergence_judge(solver->test, iterate->x, iterate->residual, &iterate->verdict));
  iterate->settled = iterate->verdict.finite && is_settled(solver, &iterate->verdict);
  return 0;
}

// The tangent

// The Δt that multiplies the conductances; 0 if there are none.
static double leakage_time_now(const PotentialSolver *solver) {
  return solver->conducts ? solver->equations->functional->loads.conditions[0].leakage_time : 0;
}

// At the last evaluation.
static Status renew_tangent(PotentialSolver *solver) {
  Functional *functional = solver->equations->functional;
  const TangentForm form = functional_tangent(functional, solver->unknowns->components);
  ports_stand_in_tangent(functional->discretization, &functional->loads, functional->joined);
  PetscInt negative = 0;
  TRY(tangent_update(solver->tangent, &form, &negative));
  solver->has_tangent = negative != SINGULAR;
  solver->leakage_time = leakage_time_now(solver);
  if (solver->tangent->split) field_split_demand(solver->tangent->split, SINGLE_PRECISION_REDUCTION);
  return solver->ports && solver->has_tangent ? port_solver_update(solver->ports, &functional->loads) : 0;
}

// Renews it if there is none for this Δt. Afterwards `has_tangent` says whether it can be solved with.
static Status prepare_tangent(PotentialSolver *solver) {
  const double time = leakage_time_now(solver);
  const bool step_has_changed = fabs(time - solver->leakage_time) > LEAKAGE_TIME_TOLERANCE * time;
  return !solver->has_tangent || step_has_changed ? renew_tangent(solver) : 0;
}

// For the next solves, if they are iterative.
static void demand_reduction(PotentialSolver *solver, double needed) {
  if (!solver->tangent->split) return;
  const double attainable = solver->is_linear ? SINGLE_PRECISION_REDUCTION : NONLINEAR_REDUCTION;
  field_split_demand(solver->tangent->split, fmax(attainable, fmin(USUAL_REDUCTION, needed / REDUCTION_MARGIN)));
}

// One correction

// From the residual of the last evaluation.
static Status find_correction(PotentialSolver *solver, Vec residual) {
  const Loads *loads = &solver->equations->functional->loads;
  TRY(unknowns_take_part(solver->unknowns, -1, residual, solver->right_side));
  if (solver->ports && loads->network)
    return port_solver_correct(solver->ports, loads, solver->right_side, solver->correction);
  return tangent_solve(solver->tangent, solver->right_side, solver->correction);
}

// Of Π, where `right_side` was taken.
static Status slope_along_correction(const PotentialSolver *solver, double *slope) {
  TRY(VecDot(solver->right_side, solver->correction, slope));
  *slope = -*slope;
  return 0;
}

// Finds the correction, and the slope of Π along it, r·C⁻¹r. That is twice the energy of the defect.
static Status find_defect(PotentialSolver *solver, const Iterate *iterate, double *defect) {
  TRY(find_correction(solver, iterate->residual));
  return slope_along_correction(solver, defect);
}

// Moves by a multiple of the correction, and returns the slope of Π there.
static Status move(PotentialSolver *solver, double distance, Iterate *iterate, double *slope) {
  TRY(unknowns_add_part(solver->unknowns, distance, solver->correction, iterate->x));
  TRY(iterate_evaluate(solver, iterate));
  TRY(unknowns_take_part(solver->unknowns, -1, iterate->residual, solver->right_side));
  return slope_along_correction(solver, slope);
}

// Takes the correction. The slope of Π falls along it; where a steep conduction law makes it overshoot, it is cut. Such
// a slope falls faster than linearly, so the secant would cut too much, and its root is taken.
static Status correct(PotentialSolver *solver, double first_slope, Iterate *iterate) {
  double slope = 0;
  double length = 1;
  TRY(move(solver, length, iterate, &slope));
  if (!(first_slope > 0)) return 0;
  for (int cut = 0; cut < MAX_CUTS; cut++) {
    if (slope >= -OVERSHOOT_SHARE * first_slope) break; // one that is not a number has overshot
    const double secant = first_slope / (first_slope - slope);
    const double shorter = length * fmax(LEAST_KEPT, fmin(MOST_KEPT, sqrt(secant)));
    TRY(move(solver, shorter - length, iterate, &slope));
    length = shorter;
  }
  return 0;
}

Status potential_mend_direction(PotentialSolver *solver, const Iterate *trial, double length, Vec direction) {
  TRY(prepare_tangent(solver));
  if (!solver->has_tangent) return 0;
  demand_reduction(solver, 1);
  TRY(find_correction(solver, trial->residual));
  return unknowns_add_part(solver->unknowns, 1 / length, solver->correction, direction);
}

// Newton's method

static Status correct_until_settled(PotentialSolver *solver, Iterate *iterate) {
  const Verdict *verdict = &iterate->verdict;
  const bool tangent_varies = solver->has_own_law || (!solver->is_linear && leakage_time_now(solver) > 0);
  bool is_stale = false;
  int stalls = 0;
  for (int k = 0; k < MAX_CORRECTIONS && stalls < MAX_STALLS; k++) {
    if (!verdict->finite || is_settled(solver, verdict)) return 0;
    TRY(is_stale ? renew_tangent(solver) : prepare_tangent(solver));
    if (!solver->has_tangent) return 0;
    const double before = verdict->maximized_error;
    demand_reduction(solver, allowed_error(solver, verdict) / before);
    double defect = 0;
    TRY(find_defect(solver, iterate, &defect));
    if (!isfinite(defect)) return iterate_evaluate(solver, iterate); // puts back a circuit that found no solution
    TRY(correct(solver, defect, iterate));
    stalls = verdict->maximized_error > STALLED_SHARE * before ? stalls + 1 : 0;
    is_stale = tangent_varies && verdict->maximized_error > STALE_SHARE * before;
  }
  return 0;
}

Status potential_settle(PotentialSolver *solver, Iterate *iterate) {
  const Verdict *verdict = &iterate->verdict;
  TRY(correct_until_settled(solver, iterate));
  const double acceptable = fmax(verdict->maximized_limit, FLOOR_MARGIN * verdict->maximized_floor);
  iterate->settled = verdict->finite && (is_settled(solver, verdict) || verdict->maximized_error <= acceptable);
  if (!iterate->settled) solver->has_tangent = false; // it may be from far outside the solution's range
  return 0;
}

Status potential_weigh_defect(PotentialSolver *solver, double slope, Iterate *iterate, bool *mended) {
  const double error = iterate->verdict.maximized_error;
  *mended = false;
  if (error == 0) return 0;
  TRY(prepare_tangent(solver));
  if (!solver->has_tangent) return 0;
  demand_reduction(solver, 1 / TIGHTENING);
  double defect = 0;
  TRY(find_defect(solver, iterate, &defect));
  const bool is_to_blame = defect > HARMFUL_SHARE * fmax(0, -slope);
  if (!is_to_blame) return solver->ports ? iterate_evaluate(solver, iterate) : 0; // the solve has moved the circuit
  potential_tighten(solver, &iterate->verdict);
  TRY(correct(solver, defect, iterate));
  TRY(potential_settle(solver, iterate));
  *mended = iterate->verdict.maximized_error < error / 2; // else it is all rounding
  return 0;
}

// With the exponents of the conduction laws lowered by the share `softening`.
static Status settle_softened(PotentialSolver *solver, double softening, Iterate *iterate) {
  Functional *functional = solver->equations->functional;
  for (int r = 0; r < functional->problem->region_count; r++) functional->loads.conditions[r].softening = softening;
  TRY(iterate_evaluate(solver, iterate));
  return potential_settle(solver, iterate);
}

// Newton's method comes down an exponential by one unit of its exponent per iteration, and not at all from where the
// conductances differ by more than the digits of a number. So if it fails, the exponent is raised from nearly nothing.
Status potential_settle_guess(PotentialSolver *solver, Vec guess, Iterate *iterate) {
  solver->leniency = 1;
  TRY(VecCopy(guess, iterate->x));
  TRY(iterate_evaluate(solver, iterate));
  if (potential_is_near(solver, &iterate->verdict) && iterate->verdict.maximized_error < NEAR_GUESS_ERROR) return 0;
  TRY(potential_settle(solver, iterate));
  if (iterate->settled || !solver->is_exponential) return 0;
  TRY(VecCopy(guess, iterate->x));
  for (int left = EXPONENT_STAGES; left >= 0; left--)
    TRY(settle_softened(solver, 1 - pow(EXPONENT_RATIO, left), iterate));
  return 0;
}
