// What is given in one time step of a circuit, and the room for its unknowns. wiring.h defines clusters and ports.
#pragma once

#include "solver/circuit/circuit_state.h"
#include "solver/circuit/wiring.h"

typedef struct {
  const Circuit *circuit;

  // Given by network_begin_step().
  const Wiring *wiring;
  const CircuitState *before;
  CircuitStep step;
  BranchState *start; // per branch: as before, with the switches as they are in this step
  double *drives;     // per branch: its drive at the end of the step
  double *offsets;    // per node: its voltage less its root's, in V

  // The unknowns.
  double *roots; // per cluster: its root's voltage at the end of the step, in V

  // The equations at those voltages. After network_hold(), those of the ports stand for the whole circuit.
  BranchResponse *responses; // per branch
  double potential;          // of the branches, in J; complete only after network_hold()
  double *flows;             // [i × cluster_count + j]: the charge that passes from cluster i to j, in C
  double *couplings;         // likewise: its derivative by the voltage between them, in F
  double *drawn;             // per cluster: the charge that it gives off, in C
  double *noise;             // per cluster: the rounding error of the sum of its flows, in C
  double *change;            // per cluster: Newton's step, in V
} Network;

// With room for any wiring of the circuit.
Network *network_create(Arena *arena, const Circuit *circuit);

// Begins the step that ends at `time` since the stage began, with the θ of physics/branch.h as its `weight`. `imposed`
// is per electrode, and has the voltages of those that the stage drives. The wiring and the state are not copied. Fails
// if a drive cannot be evaluated.
Status network_begin_step(Network *network, const Wiring *wiring, const CircuitState *before, double time,
                          double duration, double weight, const double *imposed);

// At the end of the step, as far as it is solved.
static inline double network_voltage(const Network *network, int node) {
  return network->roots[network->wiring->cluster[node]] + network->offsets[node];
}

// Whether a branch is a switch that follows its control voltage. A stage's drive takes the place of that.
static inline bool network_controls_switch(const Network *network, int branch) {
  return network->circuit->branches[branch].is_controlled && !network->wiring->drives[branch];
}

// By how much, in V, the control voltage of such a switch has passed the level at which it should have moved; negative
// if it has not.
double network_switch_overshoot(const Network *network, int branch);

// The largest size of any node's voltage so far, this step's included, in V. It is never quite 0.
double network_peak_voltage(const Network *network);

// For a steady state, which no switch may follow late: sets the controlled switches of `before` by the voltages just
// found. Returns one that has moved, so that the step must be taken again, or NULL.
const Branch *network_move_switches(const Network *network, CircuitState *before);
