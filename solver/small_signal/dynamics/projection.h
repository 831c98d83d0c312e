// The harmonic response of a system, from its projection on a real basis. At each frequency the error is estimated, and
// the basis grows until that is within a tolerance; it serves the next frequencies too. projected_system.h says what
// the inputs and outputs are. The functions that return a Status are collective.
#pragma once

#include "solver/small_signal/dynamics/factor.h"
#include "solver/small_signal/dynamics/projected_system.h"

typedef struct {
  const bool *active; // per port; the outputs for the others stay zero
  const Stage *stage; // whose other loads are the last input, or NULL
  double tolerance;   // of the estimated relative error in the fields
  double centre;      // the ω of the first factorization
  bool direct;        // a new factor and basis at every frequency
  Vec load;           // a real one in place of the stage's other loads, or NULL
} ProjectionOptions;

typedef struct Projection Projection;

// The system must have all its parts by now.
Status projection_create(Arena *arena, System *system, const ProjectionOptions *options, Projection **projection);

// Sets, per input, its outputs in SI. Fails with SOLVER_FAILED if rounding keeps the error far above the tolerance, as
// at an undamped resonance.
Status projection_respond(Projection *projection, double complex rate, double complex *matrix);

// These two are for the last rate, with the inputs at these values: the solution x, and the mean power in W that the
// parts of one role take.
Status projection_combine(const Projection *projection, const double complex *inputs, Vec real, Vec imaginary);
double projection_power(const Projection *projection, const double complex *inputs, Role role);

// Whether the last input is active: there are loads or displaced supports beside the ports.
bool projection_is_loaded(const Projection *projection);

// The largest estimate that was accepted.
double projection_error(const Projection *projection);
