// A weighted sum of a system's parts, factorised over its free rows by MUMPS.
#pragma once

#include "solver/small_signal/dynamics/system.h"

typedef struct Factor Factor;

// `imaginary` is NULL for a real sum. A complex one leaves out the terms of low rank, so it is only a preconditioner.
Status factor_create(Arena *arena, System *system, const double *real, const double *imaginary, Factor **factor);

// In place: the held rows of the right side do not count, and are zero afterwards. `imaginary` may be NULL for a real
// sum.
Status factor_solve(Factor *factor, Vec real, Vec imaginary);

double factor_cost(const Factor *factor); // about, in solves

// A real factor with the answers to a volt or a newton at each port, while the other electrodes are grounded.
typedef struct {
  const System *system;
  Factor *factor;
  Vec *responses;
  double complex *matrix; // outputs per input; it is real and symmetric
} Multiport;

Status multiport_create(Arena *arena, System *system, const double *weights, Multiport *multiport);

// The outputs under a load, with all inputs at zero. By symmetry that takes no solve.
Status multiport_outputs(const Multiport *multiport, Vec load, double complex *outputs);

Status multiport_solve(const Multiport *multiport, const double complex *inputs,
                       Vec load); // which becomes the solution
