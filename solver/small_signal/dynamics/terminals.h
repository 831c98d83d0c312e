// Finds the electrodes' voltages of a device that is known at its ports: outputs = base + matrix × inputs.
#pragma once

#include "solver/circuit/phasors.h"
#include "solver/device/loads.h"

typedef struct {
  const Discretization *discretization;
  const Stage *stage;
  int count; // of the ports
  const double complex *matrix;
  double complex *base, *inputs, *outputs;
  double complex *wanted; // per port, as from drive_ports; for an open electrode, the charge that it keeps
  Network *network;       // the circuit over a step that has begun with the charges `before`,
  const double *before;
  Phasors *phasors; // or at a rate; or neither
  double complex rate;
  double complex *work;
  double *real_work;
} Terminals;

Terminals terminals_create(Arena *arena, const Discretization *discretization);

// Takes the forces from the inputs, and sets the other inputs and all outputs.
Status terminals_solve(Terminals *terminals);

// The same at rest, where the circuit takes one step of `duration` from `state`, again until no switch moves.
Status terminals_solve_at_rest(Terminals *terminals, CircuitState *state, double duration, const double *imposed);
