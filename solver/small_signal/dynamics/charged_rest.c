// Solves K x = 0 with the electrodes held. K alone is singular for a free body, so K + σ² M is factorised, and the
// solution refined. Each round shrinks the error in a mode by σ²/(ω² + σ²), and leaves rigid motions out.
#include "solver/small_signal/dynamics/charged_rest.h"

#include "solver/small_signal/dynamics/factor.h"

// σ × the step. A mode with ω = 10 σ takes 6000 steps to swing once, and these rounds leave only rounding errors in it.
static const double SLOW_RATE_PER_STEP = 1e-4;
enum { ROUNDS = 8 };

// −K x
static Status find_residual(const System *system, Vec x, Vec residual) {
  TRY(part_apply(&system->parts[STIFFNESS], x, residual));
  return VecScale(residual, -1);
}

static Status solve(Arena *scratch, System *system, const double complex *voltages, double step, State *state) {
  const double slow_rate = SLOW_RATE_PER_STEP / step;
  double *weights = NEW(scratch, double, system->part_count);
  Multiport multiport;
  Vec x = NULL;
  Vec residual = NULL;
  weights[STIFFNESS] = 1;
  weights[INERTIA] = slow_rate * slow_rate;
  TRY(system_create_vector(scratch, system, &x));
  TRY(system_create_vector(scratch, system, &residual));
  TRY(multiport_create(scratch, system, weights, &multiport));
  TRY(multiport_solve(&multiport, voltages, x));
  for (int round = 0; round < ROUNDS; round++) {
    TRY(find_residual(system, x, residual));
    TRY(factor_solve(multiport.factor, residual, NULL));
    TRY(VecAXPY(x, 1, residual));
  }
  TRY(find_residual(system, x, residual));
  for (int e = 0; e < system->problem->electrode_count; e++) {
    double charge = 0;
    TRY(VecDot(residual, system->ports[e], &charge));
    state->delivered[e] = system->energy * charge / scale_charge(&system->problem->scales);
  }
  return system_expand(system, x, state->values);
}

Status charged_rest_find(System *system, const double complex *voltages, double step, State *state) {
  WITH_SCRATCH(solve(scratch, system, voltages, step, state));
}
