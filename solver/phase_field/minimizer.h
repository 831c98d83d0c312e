// Finds a minimum of F(u, P) = max over φ of Π. Where a wall jumps, Π is not convex, and Newton's method fails or ends
// on a saddle; a descent on F does neither. The potential is kept at its maximum by solves of its own. The directions
// come from BFGS on an old factorisation of the coupled tangent, made convex where it has to be.
#pragma once

#include "solver/algebra/quasi_newton.h"
#include "solver/phase_field/equations.h"

#include <petscsnes.h>

typedef struct Minimizer Minimizer;

// Decides after each iteration whether to go on; it sets `reason` to end the solve.
typedef Status (*IterationTest)(void *context, int iteration, const Verdict *verdict, Vec residual,
                                SNESConvergedReason *reason);

Status minimizer_create(Arena *arena, Equations *equations, Tangent *tangent, Minimizer **minimizer);

// Starts from `x`, and leaves the last iterate and its residual.
Status minimizer_solve(Minimizer *minimizer, Vec x, Vec residual, IterationTest test, void *context,
                       SNESConvergedReason *reason);
