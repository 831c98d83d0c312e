// A linear circuit in harmonic motion. Charges are those of all cells together.
#pragma once

#include "solver/circuit/circuit.h"

typedef struct {
  const Wiring *wiring;
  bool *closed;             // per branch
  double complex *sources;  // per branch: its amplitude
  double complex *voltages; // per node
  double complex *charges;  // per branch: what passes from its first end
  double complex *imposed;  // per electrode: what the stage's voltage on it gives off
  double complex *matrix, *sides, *given;
} Phasors;

// Refuses diodes and controlled switches.
Status phasors_create(Arena *arena, const Wiring *wiring, Phasors **phasors);

// One cell's electrodes take `charges` + `capacitances` × their voltages, of which `imposed` has those that the stage
// sets.
bool phasors_solve(Phasors *phasors, double complex rate, const double complex *charges,
                   const double complex *capacitances, const double complex *imposed);
