// A linear circuit in harmonic motion, in which each quantity is a complex amplitude times exp(p t). The rate p is iω,
// or any complex number but 0. Voltages are in V. Charges are in C, and are those of all cells together.
#pragma once

#include "solver/circuit/wiring.h"

typedef struct {
  const Wiring *wiring;
  bool *closed;            // per branch: whether a switch is
  double complex *sources; // per branch: a source's amplitude, in V or A

  // What phasors_solve() finds.
  double complex *voltages; // per node
  double complex *charges;  // per branch: what passes from its first end
  double complex *imposed;  // per electrode: what the stage's voltage on it gives off

  // Its work space.
  double complex *matrix; // per pair of clusters without the ground's, in F
  double complex *sides;  // per cluster: the right-hand side, and then the root's voltage
  double complex *given;  // per node: the charge that it gives off
} Phasors;

// A source has its `ac` for an amplitude, unless the stage gives it a value. Refuses diodes, and controlled switches
// that the stage does not set.
Status phasors_create(Arena *arena, const Wiring *wiring, Phasors **phasors);

// One cell's electrodes take `charges` + `capacitances` × their voltages, of which `imposed` has those that the stage
// sets. False if the equations are singular at this rate.
bool phasors_solve(Phasors *phasors, double complex rate, const double complex *charges,
                   const double complex *capacitances, const double complex *imposed);
