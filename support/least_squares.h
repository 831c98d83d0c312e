// Nonlinear least squares: the parameters x that make the sum of the squares of the residuals r(x) least, and how well
// the data determine them. Nothing here is collective.
#pragma once

#include "support/arena.h"

#include <stdbool.h>

typedef struct {
  int residual_count, parameter_count;
  // Sets the residuals, and unless `jacobian` is NULL also jacobian[j × residual_count + i] = ∂r_i/∂x_j. Its failure
  // ends the search and is passed up.
  Status (*evaluate)(void *context, const double *parameters, double *residuals, double *jacobian);
  void *context;
  double tolerance;     // the search ends when a step lowers the sum by less than this share
  int most_evaluations; // or after so many, which is no failure
} Squares;

// Moves the parameters from a first guess to a local minimum, and sets the sum of the squares there. The parameters
// should be of one size. BAD_INPUT if there are fewer residuals than parameters.
Status squares_minimize(const Squares *problem, double *parameters, double *sum);

// The covariance matrix of the parameters at a minimum, from the scatter of the residuals. A misfit that runs on from
// one residual to the next makes them count as fewer. A direction that changes nothing gets a huge variance.
Status squares_covariance(const Squares *problem, const double *parameters, double *covariance);
