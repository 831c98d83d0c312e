// Judges an iterate by its true residual. A step has converged when, for each field,
//
//   error ≤ max(tolerance × a factor ≤ 1 for small signals, floor).
//
// The factor lets the tolerance shrink with a small load, whose response would otherwise drown in it.
//
// A residual is a sum of large terms that cancel at the solution, and each of them is rounded. So a field's floor is a
// multiple of the machine's precision times the size of the terms in its equation, weighted like its error.
#include "solver/phase_field/convergence.h"

#include "support/parallel.h"

#include <float.h>

// The tolerances, unless the case gives one. Short steps follow the dynamics, along which an unstable pattern
// multiplies every error. Adaptive steps have a far larger error of their own. A long step ends near a minimum, which
// forgets the error, so beyond the relaxation time the tolerance rises with a power of the step's length.
static const double FIXED_STEP_TOLERANCE = 1e-10;
static const double ADAPTIVE_STEP_TOLERANCE = 1e-7;
static const double LONG_STEP_TOLERANCE = 1e-5;
static const double TOLERANCE_POWER = 5; // takes fixed steps from the first to the last within ten relaxation times

// With an accuracy, the tolerance is that share of a force. What sets the speed of the walls is the drag β ∂P/∂t. The
// largest residual sits at a few nodes and has either sign, so it may be several times that share of the drag: from 3
// to 30 times, the generator's charge changes by 2e-4. At rest, the force is such that 1 % gives LONG_STEP_TOLERANCE.
static const double FORCE_PER_DRAG = 10;
static const double LEAST_FORCE = 1e-3;

// The error of a smooth change has one sign everywhere. So a guess is never good enough as it is: its error must fall
// to this share, which one iteration does for it.
static const double SHARE_OF_GUESS = 0.03;

// Without a ferroelectric, the tolerance is relative to any signal below 1. With one, P is of order 1 under any load,
// and the tolerance shrinks only for signals below 1/SIGNAL_GAIN, and by no more than LEAST_FACTOR. Both are choices.
static const double SIGNAL_GAIN = 1e3;
static const double LEAST_FACTOR = 1e-3;

// An iterate with a smaller error is so near the solution that the sizes of its fields need not be found again.
static const double SIZES_STAY_BELOW = 1e-6;

// The factors in the floors are margins. Too low a floor costs iterations that gain nothing, and too high a one digits.
static const double ROUNDING = 200 * DBL_EPSILON; // of a sum over the Gauss points and cells around a node
static const double LANDAU_CURVATURE = 100;       // stands for ∂²ψ/∂P²
static const double LAPLACIAN_GAIN = 20;          // for 1/h² in G ∇²P, as the unit of length is a cell
static const double STRAIN_COUPLING = 10;         // for ∂²ψ/∂P∂ε over h
static const double GAUSS_LAW_RELIEF = 10;        // Gauss's law is given this much less than ROUNDING
static const double CURRENT_GAIN = 4; // with 1, the floor lay just below the noise of a strong leakage current in 3D

static bool is_set_by_drag(const Problem *problem, const Step *step) {
  return problem->input->solver.tolerance == 0 && step_follows_accuracy(problem, step) && problem->has[POLARIZATION];
}

static double step_tolerance(const Problem *problem, const Step *step, double expected_change) {
  const SolverSettings *settings = &problem->input->solver;
  if (settings->tolerance > 0) return settings->tolerance;
  if (is_set_by_drag(problem, step)) {
    const double drag = problem->relaxation_time * expected_change / step->length;
    return settings->accuracy * fmax(LEAST_FORCE, fmin(1, FORCE_PER_DRAG * drag));
  }
  const double relaxation_times = problem->relaxation_time > 0 ? step->length / problem->relaxation_time : 0;
  const double least = step->stage->adaptive ? ADAPTIVE_STEP_TOLERANCE : FIXED_STEP_TOLERANCE;
  return fmin(LONG_STEP_TOLERANCE, least * fmax(1, pow(relaxation_times, TOLERANCE_POWER)));
}

ConvergenceTest convergence_test_create(Equations *equations, const Step *step, double expected_change) {
  return (ConvergenceTest){.equations = equations,
                           .must_improve = is_set_by_drag(equations->functional->problem, step),
                           .tolerance = step_tolerance(equations->functional->problem, step, expected_change),
                           .expected_change = expected_change};
}

static double tolerance_for_signal(const ConvergenceTest *test) {
  const bool is_polar = test->equations->functional->problem->has[POLARIZATION];
  const double factor = is_polar ? fmax(SIGNAL_GAIN * test->signal, LEAST_FACTOR) : test->signal;
  return test->tolerance * fmin(1, factor);
}

// The largest values at an iterate. It holds only doubles, so that one reduction finds them all.
typedef struct {
  double error[MAX_FIELDS];
  double size[MAX_FIELDS]; // of the values of each field
  double charge;           // given at a node or an electrode
  double response;         // κ + Δt σ
} Extremes;

static double largest_of_all(const double per_field[MAX_FIELDS]) {
  double largest = 0;
  for (Field field = 0; field < MAX_FIELDS; field++) largest = fmax(largest, per_field[field]);
  return largest;
}

// On this rank.
static double largest_given_charge(const Functional *functional) {
  const Discretization *discretization = functional->discretization;
  const int potential = functional->problem->layout.potential;
  const double *external = functional->loads.external;
  double charge = 0;
  for (int n = 0; n < discretization->part->mesh->node_count; n++)
    if (discretization->nodes[n].electrode == NONE)
      charge = fmax(charge, fabs(external[node_slot(discretization, n, potential)]));
  for (int e = 0; e < functional->problem->electrode_count; e++)
    charge = fmax(charge, fabs(external[electrode_slot(discretization, e)]));
  return charge;
}

static Status find_extremes(ConvergenceTest *test, Vec x, Vec residual, Extremes *largest) {
  const Equations *equations = test->equations;
  const Functional *functional = equations->functional;
  const Discretization *discretization = functional->discretization;
  *largest = (Extremes){.charge = test->has_judged ? test->largest_charge : largest_given_charge(functional)};
  TRY(equations_largest_by_field(equations, residual, equations->weight, largest->error));
  if (!test->has_judged || largest_of_all(largest->error) > SIZES_STAY_BELOW)
    TRY(equations_largest_by_field(equations, x, NULL, test->sizes));
  for (Field field = 0; field < MAX_FIELDS; field++) largest->size[field] = test->sizes[field];
  for (int e = 0; e < functional->problem->electrode_count; e++) { // a held one is not among the unknowns
    const double potential = functional->values[electrode_slot(discretization, e)];
    largest->size[POTENTIAL] = fmax(largest->size[POTENTIAL], fabs(potential));
  }
  for (int lane = 0; lane < LANES; lane++) largest->response = fmax(largest->response, functional->response[lane]);
  return parallel_reduce(discretization->comm, MPI_MAX, (double *)largest, sizeof *largest / sizeof(double));
}

// The constants of the regions that make rounding worst.
typedef struct {
  double permittivity; // the least κ
  double curvature;    // the largest of π in the P of one node: Landau energy, gradient energy and drag
  double eigenstrain;  // the largest component
} WorstConstants;

static WorstConstants worst_constants(const Functional *functional) {
  const Problem *problem = functional->problem;
  WorstConstants worst = {.permittivity = INFINITY};
  for (int r = 0; r < problem->region_count; r++) {
    const PhaseFieldLaw *law = &problem->regions[r].law;
    const StepConditions *conditions = &functional->loads.conditions[r];
    if (law->has[POTENTIAL]) worst.permittivity = fmin(worst.permittivity, law->constant[PERMITTIVITY][0]);
    if (law->has[POLARIZATION])
      worst.curvature = fmax(worst.curvature, LANDAU_CURVATURE + LAPLACIAN_GAIN * law->constant[GRADIENT][0] +
                                                  law->constant[INVERSE_MOBILITY][0] * conditions->inverse_step);
    if (problem->regions[r].material->uniaxial)
      worst.curvature += constant_unit(&problem->scales, PERMITTIVITY) / TRANSVERSE_SUSCEPTIBILITY;
    for (int v = 0; v < VOIGT_SIZE; v++)
      worst.eigenstrain =
          fmax(worst.eigenstrain, fabs(conditions->eigenstrain[v]) + fabs(conditions->out_of_plane_strain));
  }
  return worst;
}

// The unit of length is a cell, so the rounding of u and φ is also that of strain and field.
static void find_floors(const Equations *equations, const Extremes *largest, double floors[MAX_FIELDS]) {
  const WorstConstants worst = worst_constants(equations->functional);
  const double *size = largest->size;
  for (Field field = 0; field < MAX_FIELDS; field++)
    floors[field] = ROUNDING * equations->rounding_gain[field] * (1 + size[field]);

  // A polarization of order 1 comes with a strain of order 1, and with a field of 1/κ that P feels in full.
  const double polarization = equations->functional->problem->has[POLARIZATION] ? 1 : 0;
  const double electric_field = size[POTENTIAL] + polarization / worst.permittivity;
  const double charges = CURRENT_GAIN * largest->response * size[POTENTIAL] + largest->charge;
  floors[DISPLACEMENT] = ROUNDING * (size[DISPLACEMENT] + worst.eigenstrain + polarization);
  floors[POLARIZATION] = ROUNDING * (worst.curvature + electric_field + STRAIN_COUPLING * size[DISPLACEMENT]);
  floors[POTENTIAL] = ROUNDING / GAUSS_LAW_RELIEF * (electric_field + charges / worst.permittivity);

  // In a cell that is n times smaller, the rounding of a slope is n times larger, and that of ∇²P once more.
  const double divisions = fmax(1, equations->functional->discretization->most_divisions);
  for (int field = 0; field < MATERIAL_FIELD_COUNT; field++) floors[field] *= divisions;
  floors[POLARIZATION] *= divisions;
}

static void judge_field(const FieldRow *row, double error, double tolerance, double floor, Verdict *verdict) {
  const double limit = fmax(tolerance, floor);
  verdict->finite &= isfinite(error) && isfinite(floor);
  verdict->converged &= verdict->finite && error <= limit;
  verdict->acceptable &= verdict->finite && error <= fmax(tolerance, FLOOR_MARGIN * floor);
  if (row->extremum == MAXIMUM) {
    verdict->maximized_error = fmax(verdict->maximized_error, error);
    verdict->maximized_limit = fmax(verdict->maximized_limit, limit);
    verdict->maximized_floor = fmax(verdict->maximized_floor, floor);
  } else {
    verdict->minimized_error = fmax(verdict->minimized_error, error);
    if (row->evolves) verdict->minimized_limit = fmax(verdict->minimized_limit, limit);
  }
}

Status convergence_judge(ConvergenceTest *test, Vec x, Vec residual, Verdict *verdict) {
  const Layout *layout = &test->equations->functional->problem->layout;
  Extremes largest;
  TRY(find_extremes(test, x, residual, &largest));
  if (!test->has_judged) {
    test->signal = fmax(test->expected_change, largest_of_all(largest.error));
    test->largest_charge = largest.charge;
    test->has_judged = true;
    const double least = LEAST_FORCE * test->equations->functional->problem->input->solver.accuracy;
    if (test->must_improve)
      test->tolerance = fmin(test->tolerance, fmax(least, SHARE_OF_GUESS * largest_of_all(largest.error)));
  }
  double floors[MAX_FIELDS];
  find_floors(test->equations, &largest, floors);
  const double tolerance = tolerance_for_signal(test);
  *verdict = (Verdict){.finite = true, .converged = true, .acceptable = true};
  for (Field field = 0; field < MAX_FIELDS; field++)
    if (layout->width[field]) judge_field(field_row(field), largest.error[field], tolerance, floors[field], verdict);
  return 0;
}
