// Solves with a weighted sum A = Σ w_k A_k of a system's parts, over its free rows: for any load by a Factor, and for
// inputs at the ports by a Multiport. The functions that return a Status are collective.
#pragma once

#include "solver/small_signal/dynamics/system.h"

typedef struct Factor Factor;

// Takes one weight per part. `imaginary` is NULL for a real sum. A complex one leaves out the terms of low rank, so it
// is only a preconditioner. Fails with SOLVER_FAILED if the sum is singular or memory runs out.
Status factor_create(Arena *arena, System *system, const double *real, const double *imaginary, Factor **factor);

// Turns a right side into the solution. Its held rows do not count, and are zero afterwards. With a real sum,
// `imaginary` may be NULL.
Status factor_solve(Factor *factor, Vec real, Vec imaginary);

// About how many solves take as long as making the factor did.
double factor_cost(const Factor *factor);

// A real factor, with the device's answers at its ports.
typedef struct {
  const System *system;
  Factor *factor;
  Vec *responses;         // per port: the x for one volt or one newton there, while all other inputs are zero
  double complex *matrix; // the outputs per input, in SI; it is real and symmetric, and complex only for terminals.h
} Multiport;

Status multiport_create(Arena *arena, System *system, const double *weights, Multiport *multiport);

// The outputs of all ports under a load, with all inputs at zero. It takes no solve.
Status multiport_outputs(const Multiport *multiport, Vec load, double complex *outputs);

// Turns a load into the solution under that load and the real parts of these inputs.
Status multiport_solve(const Multiport *multiport, const double complex *inputs, Vec load);

// Electrodes of a multiport that take no charge, while the others are grounded.
typedef struct {
  int count;
  int *electrodes;
  double *elastance; // the inverse of the capacitance matrix between them, in V/C
} OpenElectrodes;

// `is_open` has an entry per electrode, or is NULL for none. Fails if their capacitance matrix is singular.
Status multiport_open(Arena *arena, const Multiport *multiport, const bool *is_open, OpenElectrodes *open);

// Turns a load into the solution with those electrodes open, and with no force at any point.
Status multiport_solve_open(const Multiport *multiport, const OpenElectrodes *open, Vec load);
