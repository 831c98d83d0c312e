// The harmonic response of a system, from its projection on a real basis. At each frequency the error is estimated, and
// the basis grows until that is within a tolerance; it serves the next frequencies too.
#pragma once

#include "solver/small_signal/dynamics/factor.h"

// The inputs are the ports, then the stage's other loads. The outputs are the ports, the product of those loads with
// the solution, and the probes by component.
static inline int response_inputs(const Problem *problem) {
  return problem->electrode_count + problem->point_count + 1;
}
static inline int response_outputs(const Problem *problem) {
  return response_inputs(problem) + problem->probe_count * problem->layout.count;
}

typedef struct {
  const bool *active;       // per port; the outputs for the others stay zero
  const Stage *stage;       // or NULL
  double tolerance, centre; // the second is the ω of the first factorisation
  bool direct;              // a new factor and basis at every frequency
  Vec load;                 // a real one in place of the stage's other loads, or NULL
} ProjectionOptions;

typedef struct Projection Projection;

Status projection_create(Arena *arena, System *system, const ProjectionOptions *options, Projection **projection);
Status projection_respond(Projection *projection, double complex rate,
                          double complex *matrix); // per input, its outputs, in SI

// These are for the last rate, with the inputs at these values.
Status projection_combine(const Projection *projection, const double complex *inputs, Vec real, Vec imaginary);
double projection_power(const Projection *projection, const double complex *inputs, Role role); // the mean, in W

bool projection_is_loaded(const Projection *projection);
double projection_error(const Projection *projection); // the largest estimate that was accepted
