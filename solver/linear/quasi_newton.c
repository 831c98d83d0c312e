#include "solver/linear/quasi_newton.h"

Status quasi_newton_create(Arena *arena, Tangent *tangent, QuasiNewton *method) {
  *method = (QuasiNewton){.tangent = tangent};
  for (int k = 0; k < MEMORY; k++) {
    TRY(unknowns_create_vector(arena, tangent->unknowns, &method->s[k]));
    TRY(unknowns_create_vector(arena, tangent->unknowns, &method->y[k]));
  }
  return unknowns_create_vector(arena, tangent->unknowns, &method->work);
}

// The two-loop recursion of Nocedal (1980).
Status quasi_newton_direction(QuasiNewton *method, Vec residual, Vec direction) {
  double share[MEMORY] = {0}, product = 0;
  const int count = PetscMin(method->count, MEMORY);
  TRY(VecAXPBY(method->work, -1, 0, residual));
  for (int age = 0; age < count; age++) {
    const int k = (method->newest + MEMORY - age) % MEMORY;
    TRY(VecDot(method->s[k], method->work, &product));
    share[age] = product / method->curvature[k];
    TRY(VecAXPY(method->work, -share[age], method->y[k]));
  }
  TRY(tangent_solve(method->tangent, method->work, direction));
  for (int age = count - 1; age >= 0; age--) {
    const int k = (method->newest + MEMORY - age) % MEMORY;
    TRY(VecDot(method->y[k], direction, &product));
    TRY(VecAXPY(direction, share[age] - product / method->curvature[k], method->s[k]));
  }
  return 0;
}

Status quasi_newton_learn(QuasiNewton *method, Vec x_old, Vec x, Vec residual_old, Vec residual) {
  const int k = (method->newest + 1) % MEMORY;
  method->count = PetscMin(method->count, MEMORY - 1);
  TRY(VecWAXPY(method->s[k], -1, x_old, x));
  TRY(VecWAXPY(method->y[k], -1, residual_old, residual));
  double descent = 0;
  TRY(VecDot(method->s[k], method->y[k], &method->curvature[k]));
  TRY(VecDot(method->s[k], residual_old, &descent));
  if (method->curvature[k] > 1e-3 * fabs(descent)) method->newest = k, method->count++;
  return 0;
}
