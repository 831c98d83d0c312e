// Solves a step by descending to a minimum of F(u, P) = max over φ of Π.
//
// Where a wall jumps, Π is not convex in P, and Newton's method fails or ends on a saddle. A descent on F does neither.
#pragma once

#include "solver/algebra/tangent.h"
#include "solver/phase_field/convergence.h"

#include <petscsnes.h>

typedef struct Minimizer Minimizer;

// Called for the guess, as iteration 0, and after each iteration. It sets `reason` to end the solve.
typedef Status (*IterationTest)(void *context, int iteration, const Verdict *verdict, Vec residual,
                                SNESConvergedReason *reason);

// For the equations of `convergence`, and a tangent on their unknowns. Both must outlive it. Collective.
Status minimizer_create(Arena *arena, ConvergenceTest *convergence, Tangent *tangent, Minimizer **minimizer);

// Starts from `x`, and leaves the last iterate and its residual. It ends when `test` says so, or when it finds no more
// descent. `reason` is positive if it has converged; that it has not is no failure. Collective.
Status minimizer_solve(Minimizer *minimizer, Vec x, Vec residual, IterationTest test, void *context,
                       SNESConvergedReason *reason);
