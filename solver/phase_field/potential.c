#include "solver/phase_field/potential.h"

#include "solver/phase_field/port_solver.h"
#include "solver/phase_field/ports.h"
#include "support/parallel.h"

// An error of φ would look like a gain to the minimiser, so it stays this far below the errors that it works on. That
// compares residuals at the nodes, which costs nothing, but what counts is energy. The two part ways where the largest
// residual is in a stiff component of P, and where that of φ is a long wave, whose field adds up over many cells.
// potential_weigh_defect measures the energy, and makes the shares stricter if they have misled.
static const double error_share = 0.05;
// It enters Π with the small factor κ, so a short line search may leave more.
static const double near_share = 3;
// The defect of Gauss's law is to blame for a failed descent if the slope is uphill, or if it makes up this share of
// it.
static const double harmful_share = 0.01;
// Its error must then fall by this factor, and its energy by the square, which puts it below that share.
static const double tightening = 30;
enum { MAX_CORRECTIONS = 100, MAX_TRIALS = 30 };

struct PotentialSolver {
  Equations *equations;
  Unknowns *unknowns;
  KSP ksp;
  Tangent *tangent;
  PortSolver *ports; // NULL without a circuit
  Vec right_side, correction;
  double leakage_time; // of the factorisation; negative before the first
  double leniency;     // a factor on the shares above; 1 at the start of a step
  bool conducts, linear, steep;
  bool has_own_law; // another field than φ is maximized, by a law that may be any
};

// What the error of φ is compared with.
static double other_errors(const PotentialSolver *solver, const Verdict *verdict) {
  return solver->leniency * verdict->minimized_error;
}

static bool is_settled(const PotentialSolver *solver, const Verdict *verdict) {
  return verdict->converged ||
         verdict->maximized_error <= fmax(verdict->maximized_floor, error_share * other_errors(solver, verdict));
}

Status iterate_evaluate(const PotentialSolver *solver, Iterate *iterate) {
  Equations *equations = solver->equations;
  TRY(equations_evaluate(equations, iterate->x, iterate->residual, &iterate->energy));
  TRY(parallel_reduce(equations->unknowns->comm, MPI_SUM, &iterate->energy, 1));
  TRY(equations_judge(equations, iterate->x, iterate->residual, &iterate->verdict));
  iterate->settled = iterate->verdict.finite && is_settled(solver, &iterate->verdict);
  return 0;
}

static void release_ksp(void *solver) { (void)KSPDestroy(&((PotentialSolver *)solver)->ksp); }

Status potential_solver_create(Arena *arena, Equations *equations, bool iterative, PotentialSolver **result) {
  const Discretization *discretization = equations->functional->discretization;
  const Problem *problem = discretization->problem;
  PotentialSolver *solver = *result = NEW(arena, PotentialSolver, 1);
  *solver = (PotentialSolver){.equations = equations, .leakage_time = -1, .leniency = 1, .linear = true};
  solver->has_own_law = problem->maximized & problem->with_own_law;
  for (int r = 0; r < problem->region_count; r++) {
    solver->conducts |= problem->regions[r].law.conduction.laws != 0;
    solver->linear &= conduction_is_linear(&problem->regions[r].law.conduction);
    solver->steep |= problem->regions[r].law.conduction.lowering > 0;
  }
  for (int e = 0; e < problem->electrode_count; e++) {
    const ContactLaw *contact = problem->electrodes[e].contact;
    solver->conducts |= contact && contact->conduction.laws;
    solver->steep |= contact && contact->conduction.lowering > 0;
    solver->linear &= !contact || conduction_is_linear(&contact->conduction);
  }
  TRY(unknowns_select(arena, equations->unknowns, problem->maximized, &solver->unknowns));
  TRY(KSPCreate(discretization->comm, &solver->ksp));
  arena_defer(arena, release_ksp, solver);
  TRY(KSPSetOptionsPrefix(solver->ksp, "potential_"));
  // An exponential law can spread the conductances over more digits than conjugate gradients bear.
  TRY(tangent_create(arena, solver->unknowns, solver->ksp, false, iterative && !solver->steep, &solver->tangent));
  if (discretization->space.joined_count)
    TRY(port_solver_create(arena, discretization, solver->tangent, &solver->ports));
  TRY(unknowns_create_vector(arena, solver->unknowns, &solver->right_side));
  return unknowns_create_vector(arena, solver->unknowns, &solver->correction);
}

PetscInt potential_unknown_count(const PotentialSolver *solver) { return solver->unknowns->total; }

// From the residual of the last evaluation.
static Status find_correction(PotentialSolver *solver, Vec residual) {
  const Loads *loads = &solver->equations->functional->loads;
  TRY(unknowns_take_part(solver->unknowns, -1, residual, solver->right_side));
  return solver->ports && loads->network
             ? port_solver_correct(solver->ports, loads, solver->right_side, solver->correction)
             : tangent_solve(solver->tangent, solver->right_side, solver->correction);
}

// Moves along the correction, and returns the slope of Π there.
static Status move(PotentialSolver *solver, double distance, Iterate *iterate, double *slope) {
  TRY(unknowns_add_part(solver->unknowns, distance, solver->correction, iterate->x));
  TRY(iterate_evaluate(solver, iterate));
  TRY(unknowns_take_part(solver->unknowns, -1, iterate->residual, solver->right_side));
  TRY(VecDot(solver->right_side, solver->correction, slope));
  *slope = -*slope;
  return 0;
}

// Finds Newton's step, and the slope of Π along it: r·C⁻¹r for the residual r and the capacitances C. That is twice the
// energy by which Π lies below its maximum.
static Status find_defect(PotentialSolver *solver, const Iterate *iterate, double *defect) {
  TRY(find_correction(solver, iterate->residual));
  TRY(VecDot(solver->right_side, solver->correction, defect));
  *defect = -*defect;
  return 0;
}

// Takes that step. The slope of Π falls along it; where a steep conduction law makes it overshoot, it is shortened.
static Status correct(PotentialSolver *solver, double first_slope, Iterate *iterate) {
  double slope = 0, length = 1;
  TRY(move(solver, 1, iterate, &slope));
  for (int trial = 0; trial < MAX_TRIALS && first_slope > 0 && !(slope >= -0.5 * first_slope); trial++) {
    const double secant = first_slope / (first_slope - slope), shorter = length * fmax(0.1, fmin(0.7, sqrt(secant)));
    TRY(move(solver, shorter - length, iterate, &slope));
    length = shorter;
  }
  return 0;
}

bool potential_is_near(const PotentialSolver *solver, const Verdict *verdict) {
  const Functional *functional = solver->equations->functional;
  const bool dragged = step_is_short(functional->problem, 1 / functional->loads.conditions[0].inverse_step);
  const double share = dragged ? 10 * near_share : near_share; // where no line search has much to decide
  return verdict->finite && verdict->maximized_error <= share * other_errors(solver, verdict);
}

static double leakage_time_now(const PotentialSolver *solver) {
  return solver->conducts ? solver->equations->functional->loads.conditions[0].leakage_time : 0;
}

// Renews the tangent at the last evaluation, if the step has changed or `stale` says so.
static Status prepare_tangent(PotentialSolver *solver, bool stale, bool *usable) {
  const double time = leakage_time_now(solver);
  PetscInt negative = 0;
  if (stale || solver->leakage_time < 0 || fabs(time - solver->leakage_time) > 1e-3 * time) {
    Functional *functional = solver->equations->functional;
    const TangentForm form = functional_tangent(functional, solver->unknowns->components);
    ports_stand_in_tangent(functional->discretization, &functional->loads, functional->joined);
    TRY(tangent_update(solver->tangent, &form, &negative));
    solver->leakage_time = negative == SINGULAR ? -1 : time;
    if (solver->tangent->split) field_split_demand(solver->tangent->split, 1e-6);
    if (solver->ports && negative != SINGULAR) TRY(port_solver_update(solver->ports, &functional->loads));
  }
  *usable = negative != SINGULAR;
  return 0;
}

// An iterative solve goes as far as is needed, within what its single-precision entries and a frozen conductance allow.
static void demand(PotentialSolver *solver, double reduction) {
  if (solver->tangent->split)
    field_split_demand(solver->tangent->split,
                       fmax(solver->linear ? 1e-6 : 1e-2, fmin(USUAL_REDUCTION, reduction / 3)));
}

Status potential_mend_direction(PotentialSolver *solver, const Iterate *trial, double length, Vec direction) {
  bool usable = false;
  TRY(prepare_tangent(solver, false, &usable));
  if (!usable) return 0;
  demand(solver, 1);
  TRY(find_correction(solver, trial->residual));
  return unknowns_add_part(solver->unknowns, 1 / length, solver->correction, direction);
}

Status potential_settle(PotentialSolver *solver, Iterate *iterate) {
  bool stale = false, usable = true;
  for (int k = 0, stalled = 0;
       k < MAX_CORRECTIONS && stalled < 5 && iterate->verdict.finite && !is_settled(solver, &iterate->verdict); k++) {
    TRY(prepare_tangent(solver, stale, &usable));
    if (!usable) break;
    const double before = iterate->verdict.maximized_error;
    demand(solver, error_share * other_errors(solver, &iterate->verdict) / before);
    double defect = 0;
    TRY(find_defect(solver, iterate, &defect));
    if (!isfinite(defect)) { // the circuit found no solution from here, and has to be put back
      TRY(iterate_evaluate(solver, iterate));
      break;
    }
    TRY(correct(solver, defect, iterate));
    stalled = iterate->verdict.maximized_error > 0.9 * before ? stalled + 1 : 0;
    const bool tangent_varies = solver->has_own_law || (!solver->linear && leakage_time_now(solver) > 0);
    stale = tangent_varies && iterate->verdict.maximized_error > 0.25 * before;
  }
  const Verdict *verdict = &iterate->verdict;
  iterate->settled =
      verdict->finite && (is_settled(solver, verdict) ||
                          verdict->maximized_error <= fmax(verdict->maximized_limit, 30 * verdict->maximized_floor));
  if (!iterate->settled) solver->leakage_time = -1; // the factorisation may be from a wild place
  return 0;
}

void potential_tighten(PotentialSolver *solver, const Verdict *verdict) {
  const double used = verdict->maximized_error / (error_share * other_errors(solver, verdict)); // of what was allowed
  solver->leniency *= fmin(1, used) / tightening;
}

Status potential_weigh_defect(PotentialSolver *solver, double slope, Iterate *iterate, bool *mended) {
  const double error = iterate->verdict.maximized_error;
  bool usable = false;
  double defect = 0;
  *mended = false;
  if (error == 0) return 0;
  TRY(prepare_tangent(solver, false, &usable));
  if (!usable) return 0;
  demand(solver, 1 / tightening);
  TRY(find_defect(solver, iterate, &defect));
  const bool to_blame = defect > harmful_share * fmax(0, -slope);
  if (!to_blame) return solver->ports ? iterate_evaluate(solver, iterate) : 0; // the solve has moved the circuit
  potential_tighten(solver, &iterate->verdict);
  TRY(correct(solver, defect, iterate));
  TRY(potential_settle(solver, iterate));
  *mended = iterate->verdict.maximized_error < error / 2; // else it is all rounding
  return 0;
}

static Status settle_softened(PotentialSolver *solver, double softening, Iterate *iterate) {
  Equations *equations = solver->equations;
  for (int r = 0; r < equations->functional->problem->region_count; r++)
    equations->functional->loads.conditions[r].softening = softening;
  TRY(iterate_evaluate(solver, iterate));
  return potential_settle(solver, iterate);
}

// Newton's method comes down an exponential by one unit of its exponent per iteration, and not at all from where the
// conductances differ by more than the digits of a number. So if it fails, the exponent is raised from nearly nothing.
Status potential_settle_guess(PotentialSolver *solver, Vec guess, Iterate *iterate) {
  enum { STAGES = 20 };
  solver->leniency = 1;
  TRY(VecCopy(guess, iterate->x));
  TRY(iterate_evaluate(solver, iterate));
  if (potential_is_near(solver, &iterate->verdict) && iterate->verdict.maximized_error < 1e-2) return 0;
  TRY(potential_settle(solver, iterate));
  if (iterate->settled || !solver->steep) return 0;
  TRY(VecCopy(guess, iterate->x));
  for (int left = STAGES; left >= 0; left--) TRY(settle_softened(solver, 1 - pow(0.8, left), iterate));
  return 0;
}
