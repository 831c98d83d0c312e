#include "support/least_squares.h"

#include "support/dense.h"

#include <cminpack.h>
#include <math.h>

typedef struct {
  const Squares *problem;
  double *spare_residuals;
  Status status;
} Call;

static int evaluate(void *context, int rows, int columns, const double *parameters, double *residuals, double *jacobian,
                    int stride, int task) {
  (void)rows, (void)columns, (void)stride;
  Call *call = context;
  call->status = call->problem->evaluate(call->problem->context, parameters,
                                         task == 2 ? call->spare_residuals : residuals, task == 2 ? jacobian : NULL);
  return call->status ? -1 : 0;
}

static double product(int count, const double *a, const double *b) {
  double sum = 0;
  for (int k = 0; k < count; k++) sum += a[k] * b[k];
  return sum;
}

static Status minimize(Arena *scratch, const Squares *problem, double *parameters, double *sum) {
  const int m = problem->residual_count, n = problem->parameter_count;
  double *residuals = NEW(scratch, double, m), *work = NEW(scratch, double, 5 * n + m);
  Call call = {problem, NEW(scratch, double, m)};
  const int outcome =
      lmder(evaluate, &call, m, n, parameters, residuals, NEW(scratch, double, (size_t)m *n), m, problem->tolerance,
            1e-13, 0, problem->most_evaluations, work, 1, 100, 0, &(int){0}, &(int){0}, NEW(scratch, int, n), work + n,
            work + 2 * n, work + 3 * n, work + 4 * n, work + 5 * n);
  TRY(call.status);
  REQUIRE(outcome, BAD_INPUT, "%d values cannot determine %d parameters", m, n);
  *sum = product(m, residuals, residuals);
  return 0;
}

Status squares_minimize(const Squares *problem, double *parameters, double *sum) {
  WITH_SCRATCH(minimize(scratch, problem, parameters, sum));
}

// σ² (JᵀJ)⁻¹ (1 + ρ)/(1 − ρ), where ρ is the correlation of neighbouring residuals
static Status find_covariance(Arena *scratch, const Squares *problem, const double *parameters, double *covariance) {
  const int m = problem->residual_count, n = problem->parameter_count;
  double *residuals = NEW(scratch, double, m), *jacobian = NEW(scratch, double, (size_t)m *n),
         *normal = NEW(scratch, double, n *n), *sizes = NEW(scratch, double, n), *values = NEW(scratch, double, n);
  TRY(problem->evaluate(problem->context, parameters, residuals, jacobian));
  for (int i = 0; i < n; i++) sizes[i] = sqrt(product(m, jacobian + i * m, jacobian + i * m)) + 1e-30;
  for (int k = 0; k < n * n; k++)
    normal[k] = product(m, jacobian + k / n * m, jacobian + k % n * m) / sizes[k / n] / sizes[k % n];
  REQUIRE(dense_symmetric_eigen(n, normal, NULL, values), SOLVER_FAILED, "the fit has no covariance");
  const double sum = product(m, residuals, residuals) + 1e-300,
               correlation = fmin(fmax(0, product(m - 1, residuals, residuals + 1) / sum), 1 - 2.0 / m),
               variance = sum / fmax(1, m - n) * (1 + correlation) / (1 - correlation);
  for (int k = 0; k < n * n; k++) {
    covariance[k] = 0;
    for (int v = 0; v < n; v++)
      covariance[k] += variance * normal[v * n + k / n] * normal[v * n + k % n] / fmax(values[v], 1e-18) /
                       sizes[k / n] / sizes[k % n];
  }
  return 0;
}

Status squares_covariance(const Squares *problem, const double *parameters, double *covariance) {
  WITH_SCRATCH(find_covariance(scratch, problem, parameters, covariance));
}
