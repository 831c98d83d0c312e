// Nonlinear least squares by MINPACK's Levenberg-Marquardt method.
#pragma once

#include "support/arena.h"

#include <stdbool.h>

typedef struct {
  int residual_count, parameter_count;
  // Sets the residuals, and unless `jacobian` is NULL their derivatives, one parameter after another.
  Status (*evaluate)(void *context, const double *parameters, double *residuals, double *jacobian);
  void *context;
  double tolerance; // of the sum of squares, relative
  int most_evaluations;
} Squares;

// The parameters should be of one size. Sets the sum of the squares.
Status squares_minimize(const Squares *problem, double *parameters, double *sum);

// That of the parameters at the minimum, from the scatter of the residuals. A misfit that runs on from one residual to
// the next makes them count as fewer. A direction that changes nothing gets a huge variance.
Status squares_covariance(const Squares *problem, const double *parameters, double *covariance);
