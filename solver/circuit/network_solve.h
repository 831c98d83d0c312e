// Solves a circuit's equations in a step that network_begin_step() has begun. The voltages start from the last that
// were found, and go back to those before the step if the solve fails.
#pragma once

#include "solver/circuit/network_step.h"

// A linear device: in the step, one cell's electrodes take charges + capacitances × (V − voltages).
typedef struct {
  const double *charges;      // per electrode, in C
  const double *capacitances; // per pair of them, in F
  const double *voltages;     // per electrode, in V
} LinearDevice;

// Solves for all nodes. False if that fails.
bool network_solve(Network *network, const LinearDevice *device);

// For a device that is not linear, and has the ports among its own unknowns. Solves for the other clusters, with the
// ports at `voltages`, which is per electrode. `potential`, `drawn` and network_stiffness() then describe the circuit
// as the ports see it. False if that fails.
bool network_hold(Network *network, const double *voltages);

// ∂ drawn[cluster] / ∂ roots[other] of two ports, in F.
double network_stiffness(const Network *network, int cluster, int other);

// Of a solved step in which one cell's electrodes have taken `charges`: sets what has `passed` each branch, and the
// currents of `responses`, so that they add up at each cluster. Voltage sources get 0.
void network_find_charges(Network *network, const double *charges, double *passed);
