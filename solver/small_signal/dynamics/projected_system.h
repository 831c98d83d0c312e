// The equations A(p) x = b within a subspace, and their solutions at one rate: one for each input at 1, while the
// others are 0. All here is small and dense, and alike on every rank.
#pragma once

#include "solver/small_signal/dynamics/subspace.h"

// The inputs are the ports, then the stage's other loads as one, with the supports. The outputs are the ports, the
// product of those loads with the solution, and the probes by component.
static inline int response_inputs(const Problem *problem) {
  return problem->electrode_count + problem->point_count + 1;
}
static inline int response_outputs(const Problem *problem) {
  return response_inputs(problem) + problem->probe_count * problem->layout.count;
}

typedef struct {
  const Subspace *subspace;
  int input_count;
  bool *active; // per input; the solutions for the others are zero
  double complex rate;
  double complex *matrix;        // Vᵀ A(p) V, with as many columns as the subspace had vectors when it was solved
  double complex *solutions;     // see projected_solution
  double complex *inner, *sides; // room for the equations of the solved vectors
} ProjectedSystem;

// No input is active yet.
ProjectedSystem projected_create(Arena *arena, const Subspace *subspace);

// False if the equations are singular, and the solved vectors then have no amplitude.
bool projected_solve(ProjectedSystem *projected, double complex rate);

// For one input: the amplitude of each vector.
static inline double complex *projected_solution(const ProjectedSystem *projected, int input) {
  return projected->solutions + input * projected->subspace->capacity;
}

// The same for all inputs together, at these values.
void projected_superpose(const ProjectedSystem *projected, const double complex *inputs, double complex *amplitudes);

// The next three need the subspace as it was solved in.

// The relative error of one input's solution, as the sketch estimates it. The sketch is complex if its vectors are the
// real and imaginary parts of half as many.
double projected_error(const ProjectedSystem *projected, int input, bool sketch_is_complex);

// Per input, its outputs in SI.
void projected_outputs(const ProjectedSystem *projected, double complex *matrix);

// The mean power that the parts of one role take, in W.
double projected_power(const ProjectedSystem *projected, const double complex *inputs, Role role);
