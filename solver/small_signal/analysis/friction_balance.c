// Harmonic balance: of the square wave of a friction r, only the first harmonic is kept. That is a force f = 4r/π
// against the velocity, unless a smaller one holds the point still.
//
// The rest of the device is linear. So a point has the displacement w = w₀ + h F under the friction's force F, with its
// free displacement w₀ and its compliance h. If it slides, F = −i f w/|w|, and its amplitude a = |w| solves
//
//   |a + i f h| = |w₀|
//
// Several points are balanced one after another, in rounds, until no force changes.
#include "solver/small_signal/analysis/friction_balance.h"

// A force has settled if it changes by less than this share of r in a round.
static const double SETTLED = 1e-9;

// After the first rounds, a force goes only half the way to its new value, so that the points cannot swing about their
// balance. Both numbers are choices.
enum { UNDAMPED_ROUNDS = 20, MOST_ROUNDS = 2000 };

double friction_at_port(const Problem *problem, int port) {
  return port < problem->electrode_count ? 0 : problem->points[port - problem->electrode_count].settings->friction;
}

static double complex friction_force(double friction, double complex compliance, double complex free_displacement) {
  const double force = 4 * friction / M_PI;
  if (cabs(free_displacement) <= force * cabs(compliance)) return -free_displacement / compliance;
  const double amplitude =
      force * cimag(compliance) + sqrt(pow(cabs(free_displacement), 2) - pow(force * creal(compliance), 2));
  return -I * force * free_displacement / (amplitude + I * force * compliance);
}

// The force at one port while those at the others stay. Two solves give w₀ and h.
static Status find_force(Terminals *terminals, int port, double friction, double complex *force) {
  terminals->inputs[port] = terminals->wanted[port];
  TRY(terminals_solve(terminals));
  const double complex free_displacement = terminals->outputs[port];
  terminals->inputs[port] = terminals->wanted[port] + friction;
  TRY(terminals_solve(terminals));
  *force = friction_force(friction, (terminals->outputs[port] - free_displacement) / friction, free_displacement);
  return 0;
}

Status friction_balance(Terminals *terminals) {
  const Problem *problem = terminals->discretization->problem;
  for (int round = 0; round < MOST_ROUNDS; round++) {
    bool settled = true;
    for (int p = problem->electrode_count; p < terminals->count; p++) {
      const double friction = friction_at_port(problem, p);
      if (friction == 0) continue;
      const double complex earlier = terminals->inputs[p] - terminals->wanted[p];
      double complex force = 0;
      TRY(find_force(terminals, p, friction, &force));
      terminals->inputs[p] = terminals->wanted[p] + (round < UNDAMPED_ROUNDS ? force : (force + earlier) / 2);
      settled &= cabs(force - earlier) <= SETTLED * friction;
    }
    if (settled) return terminals_solve(terminals);
  }
  FAIL(SOLVER_FAILED, "the harmonic balance of the friction did not converge at %g Hz",
       cimag(terminals->rate) / (2 * M_PI));
}
