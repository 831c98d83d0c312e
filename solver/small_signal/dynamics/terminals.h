// Connects a device to what drives its electrodes. The device is known only at its ports, in SI:
//
//   outputs = base + matrix × inputs.
//
// The stage says of each electrode whether its voltage is given, or its charge, or whether the circuit has it. All here
// is small and dense, and alike on every rank.
#pragma once

#include "solver/circuit/phasors.h"
#include "solver/device/loads.h"

// The caller sets the stage, the matrix, the base, what is wanted, the forces among the inputs, and the circuit.
typedef struct {
  const Discretization *discretization;
  const Stage *stage;
  int count;                    // of the ports
  const double complex *matrix; // by rows, one for each output
  double complex *base, *inputs, *outputs;
  double complex *wanted; // per port, as from drive_ports; for an open electrode, the charge that it keeps

  // If the stage has a circuit, it takes a step in time,
  Network *network;
  const double *before; // which has begun with these charges of the electrodes; NULL for none

  // or else it is in harmonic motion.
  Phasors *phasors;
  double complex rate;

  double complex *work;
  double *real_work;
} Terminals;

// For the first stage, with all numbers at zero.
Terminals terminals_create(Arena *arena, const Discretization *discretization);

// Sets the electrodes' voltages among the inputs, and all outputs. Fails if the circuit cannot be solved, or if the
// charges that are wanted on a body without a ground do not add up to zero.
Status terminals_solve(Terminals *terminals);

// The same at rest. The circuit takes one step of `duration` from `state`, again and again until no switch moves.
// `imposed` has the voltages of those electrodes that the stage drives.
Status terminals_solve_at_rest(Terminals *terminals, CircuitState *state, double duration, const double *imposed);
