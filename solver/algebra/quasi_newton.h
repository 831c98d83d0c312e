// Limited-memory BFGS on top of an old factorisation: the inverse tangent is that factorisation's, corrected by the
// last steps s and the changes y of the residual over them.
#pragma once

#include "solver/algebra/tangent.h"

enum { MAX_BFGS_PAIRS = 8 }; // the most pairs; a usual number for the method

// The pairs lie oldest first, scaled to s·y = 1. Single precision halves the time of reading them.
typedef struct {
  Tangent *tangent;
  int count; // of the pairs
  int depth; // the most that are kept, up to MAX_BFGS_PAIRS
  float *s[MAX_BFGS_PAIRS], *y[MAX_BFGS_PAIRS];
  double products[MAX_BFGS_PAIRS][MAX_BFGS_PAIRS]; // s_i·y_j for i < j
  Vec work;
} QuasiNewton;

Status quasi_newton_create(Arena *arena, Tangent *tangent, QuasiNewton *method);

// Sets the direction to −(the corrected inverse) × the residual. Collective, like learning.
Status quasi_newton_direction(QuasiNewton *method, Vec residual, Vec direction);

// Learns from the step from `x_old` to `x`, unless its curvature is not positive. A direction must follow.
Status quasi_newton_learn(QuasiNewton *method, Vec x_old, Vec x, Vec residual_old, Vec residual);
static inline void quasi_newton_forget(QuasiNewton *method) { method->count = 0; }
