// The end of a circuit's step whose voltages are found: how large its error is, and what it has done.
#pragma once

#include "solver/circuit/network_step.h"

// The step's largest local error, as a share of the peak voltage or current so far. `factor` turns the departure from
// the straight continuation of the last step into an error. The electrodes' voltages count only if that is asked.
double network_error(const Network *network, double factor, bool with_electrodes);

// What a step has done.
typedef struct {
  double *charges;     // per branch: what has passed it, in C
  double *energies;    // per branch: what it has taken, in J; of a diode, the heat alone
  double imposed_work; // of the voltages that the stage imposes, on the branches and the attached electrodes, in J
  double step_loss;    // what the time stepping itself has taken from the branches, in J
} CircuitFlow;

CircuitFlow circuit_flow_create(Arena *arena, const Circuit *circuit);

// Ends the step in `state`, which is the one that it began from. One cell's electrodes have taken `charges`.
void network_accept(Network *network, const double *charges, CircuitState *state, CircuitFlow *flow);

// A step of higher order, which the network has solved as one of implicit Euler from a blend of earlier states.
typedef struct {
  double duration;                 // of the step itself, in s
  double weight;                   // θ in the mean voltage θ v + (1 − θ) v₀, at which a branch takes its charge
  const double *charges;           // per electrode of one cell: what it has taken in the step, in C
  const double *charges_for_rates; // and since the blend
  bool begins_stage;
} BlendedStep;

// Ends such a step in `state`, which is the last of the blended ones.
void network_accept_blended(Network *network, const BlendedStep *step, CircuitState *state, CircuitFlow *flow);
