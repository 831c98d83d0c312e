// A circuit over one time step. Its equations say that each cluster of nodes passes on the charge that it gets, and are
// the derivatives of a convex potential, so Newton's method with a line search solves them from anywhere. Every rank
// solves them alike. Charges and energies are those of all cells together.
#pragma once

#include "solver/circuit/circuit_state.h"

// A linear device: in the step, one cell's electrodes take the charges + capacitances × (V − voltages).
typedef struct {
  const double *charges, *capacitances, *voltages; // per electrode, or pair of them
} LinearDevice;

typedef struct {
  const Circuit *circuit;
  const Wiring *wiring;
  const CircuitState *before;
  CircuitStep step;
  BranchState *start; // per branch: as before, with the switches as they are in this step
  double *drives;     // per branch
  double *offsets;    // per node: its voltage less its root's
  double *roots;      // per cluster
  double potential;   // after network_hold
  // Per cluster and pair of clusters. After network_hold, those of the ports stand for the whole circuit.
  double *drawn, *noise, *couplings, *flows;
  double *change;
  BranchResponse *responses;
} Network;

Network *network_create(Arena *arena, const Circuit *circuit);

// For the step that ends at `time`. `imposed` has the voltages of those electrodes that the stage drives.
Status network_begin_step(Network *network, const Wiring *wiring, const CircuitState *before, double time,
                          double duration, double weight, const double *imposed);

static inline double network_voltage(const Network *network, int node) {
  return network->roots[network->wiring->cluster[node]] + network->offsets[node];
}

// Solves for the inner nodes, with the attached electrodes at these voltages. False if that fails.
bool network_hold(Network *network, const double *voltages);
double network_stiffness(const Network *network, int cluster, int other); // ∂ drawn / ∂ voltage, of two ports

// Solves for all nodes.
bool network_solve(Network *network, const LinearDevice *device);

// For a steady state, which no switch may follow late: sets the controlled switches of `before` by the voltages just
// found. Returns one that has moved, so that the step must be taken again, or NULL.
const Branch *network_move_switches(const Network *network, CircuitState *before);

// The step's local error as a share of the peak voltage or current. `factor` turns the change of a rate into an error.
double network_error(const Network *network, double factor, bool with_electrodes);

// What a step has done.
typedef struct {
  double *charges, *energies; // per branch: what has passed, and what it has taken; of a diode, the heat alone
  double imposed_work, step_loss;
} CircuitFlow;

CircuitFlow circuit_flow_create(Arena *arena, const Circuit *circuit);

// Ends the step in `state`, which is the one that it began from. One cell's electrodes have taken `charges`.
void network_accept(Network *network, const double *charges, CircuitState *state, CircuitFlow *flow);
