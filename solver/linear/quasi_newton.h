// Limited-memory BFGS on top of an old factorisation: the inverse tangent is that factorisation's, corrected by the
// last steps s and the changes y of the residual over them.
#pragma once

#include "solver/linear/tangent.h"

enum { MEMORY = 10 };

typedef struct {
  Tangent *tangent;
  int count, newest;
  Vec s[MEMORY], y[MEMORY], work;
  double curvature[MEMORY]; // s·y
} QuasiNewton;

Status quasi_newton_create(Arena *arena, Tangent *tangent, QuasiNewton *method);
Status quasi_newton_direction(QuasiNewton *method, Vec residual, Vec direction);

// Learns from the step from `x_old` to `x`, unless its curvature is not positive.
Status quasi_newton_learn(QuasiNewton *method, Vec x_old, Vec x, Vec residual_old, Vec residual);
static inline void quasi_newton_forget(QuasiNewton *method) { method->count = 0; }
