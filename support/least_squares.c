// Minimizes S = Σ r_i(x)² over n parameters x and m residuals r, by MINPACK's Levenberg-Marquardt method (lmder).
//
// With the Jacobian J = ∂r/∂x at the minimum, the covariance of the parameters is
//
//   C = σ² (JᵀJ)⁻¹,   σ² = S/(m − n) × (1 + ρ)/(1 − ρ),   ρ = Σ r_i r_(i+1) / S.
//
// The last factor of σ² allows for residuals that are not independent: m of them, whose neighbours have the correlation
// ρ, tell as much as m (1 − ρ)/(1 + ρ) independent ones. JᵀJ is scaled to a unit diagonal and inverted through its
// eigenvalues, which works where it is singular too.
#include "support/least_squares.h"

#include "support/dense.h"

#include <cminpack.h>
#include <math.h>

// A step that changes the parameters by less than this share ends the search. It is near rounding, so that the
// problem's own tolerance decides, except where the fit is exact.
static const double PARAMETER_TOLERANCE = 1e-13;
static const double FIRST_STEP_BOUND = 100; // times the size of the scaled parameters, as MINPACK recommends

// Floors that keep the covariance finite.
static const double LEAST_COLUMN_NORM = 1e-30; // for a parameter that changes nothing
static const double LEAST_SUM = 1e-300;        // for an exact fit
static const double LEAST_EIGENVALUE = 1e-18;  // below the rounding of a matrix with a unit diagonal

// MINPACK's codes.
enum { JACOBIAN_WANTED = 2, SCALE_BY_COLUMN_NORMS = 1, IMPROPER_INPUT = 0, TERMINATE = -1 };

typedef struct {
  const Squares *problem;
  double *spare_residuals; // MINPACK's own must stay as they are while it asks for the Jacobian
  Status status;           // of the latest evaluation
} Search;

static int evaluate_for_minpack(void *context, int rows, int columns, const double *parameters, double *residuals,
                                double *jacobian, int stride, int task) {
  (void)rows;
  (void)columns;
  (void)stride;
  Search *search = context;
  const Squares *problem = search->problem;
  if (task == JACOBIAN_WANTED)
    search->status = problem->evaluate(problem->context, parameters, search->spare_residuals, jacobian);
  else
    search->status = problem->evaluate(problem->context, parameters, residuals, NULL);
  return search->status ? TERMINATE : 0;
}

static double dot_product(int count, const double *a, const double *b) {
  double sum = 0;
  for (int k = 0; k < count; k++) sum += a[k] * b[k];
  return sum;
}

static Status minimize(Arena *scratch, const Squares *problem, double *parameters, double *sum) {
  const int m = problem->residual_count;
  const int n = problem->parameter_count;
  double *residuals = NEW(scratch, double, m);
  double *jacobian = NEW(scratch, double, (size_t)m *n);
  double *work = NEW(scratch, double, 5 * n + m); // five arrays of n, then one of m
  int *pivots = NEW(scratch, int, n);
  Search search = {.problem = problem, .spare_residuals = NEW(scratch, double, m)};
  const double gradient_tolerance = 0;
  const int print_interval = 0;
  int evaluations = 0;
  int jacobians = 0;
  const int outcome = lmder(evaluate_for_minpack, &search, m, n, parameters, residuals, jacobian, m, problem->tolerance,
                            PARAMETER_TOLERANCE, gradient_tolerance, problem->most_evaluations, work,
                            SCALE_BY_COLUMN_NORMS, FIRST_STEP_BOUND, print_interval, &evaluations, &jacobians, pivots,
                            work + n, work + 2 * n, work + 3 * n, work + 4 * n, work + 5 * n);
  TRY(search.status);
  REQUIRE(outcome != IMPROPER_INPUT, BAD_INPUT, "%d values cannot determine %d parameters", m, n);
  *sum = dot_product(m, residuals, residuals);
  return 0;
}

Status squares_minimize(const Squares *problem, double *parameters, double *sum) {
  WITH_SCRATCH(minimize(scratch, problem, parameters, sum));
}

// σ². The bounds on ρ let the residuals count as no more than m, and as no fewer than about one.
static double residual_variance(int m, int n, const double *residuals) {
  const double sum = dot_product(m, residuals, residuals) + LEAST_SUM;
  const double correlation = fmin(fmax(0, dot_product(m - 1, residuals, residuals + 1) / sum), 1 - 2.0 / m);
  return sum / fmax(1, m - n) * (1 + correlation) / (1 - correlation);
}

static Status find_covariance(Arena *scratch, const Squares *problem, const double *parameters, double *covariance) {
  const int m = problem->residual_count;
  const int n = problem->parameter_count;
  double *residuals = NEW(scratch, double, m);
  double *jacobian = NEW(scratch, double, (size_t)m *n);
  TRY(problem->evaluate(problem->context, parameters, residuals, jacobian));

  double *norms = NEW(scratch, double, n);
  double *normal = NEW(scratch, double, (size_t)n *n);
  for (int i = 0; i < n; i++) norms[i] = sqrt(dot_product(m, jacobian + i * m, jacobian + i * m)) + LEAST_COLUMN_NORM;
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      normal[i * n + j] = dot_product(m, jacobian + i * m, jacobian + j * m) / norms[i] / norms[j];

  double *values = NEW(scratch, double, n);
  REQUIRE(dense_symmetric_eigen(n, normal, NULL, values), SOLVER_FAILED, "the fit has no covariance");
  const double *vectors = normal;
  const double variance = residual_variance(m, n, residuals);
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      double sum = 0;
      for (int v = 0; v < n; v++)
        sum += variance * vectors[v * n + i] * vectors[v * n + j] / fmax(values[v], LEAST_EIGENVALUE) / norms[i] /
               norms[j];
      covariance[i * n + j] = sum;
    }
  return 0;
}

Status squares_covariance(const Squares *problem, const double *parameters, double *covariance) {
  WITH_SCRATCH(find_covariance(scratch, problem, parameters, covariance));
}
