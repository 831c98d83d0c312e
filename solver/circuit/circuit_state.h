// The voltages and currents of a circuit at one moment, without the equations that move them.
#pragma once

#include "solver/circuit/circuit_graph.h"

// What one step hands to the next.
typedef struct CircuitState {
  double *voltages;                  // per node, in V
  double *rates;                     // per node: the voltage's mean rate over the last step, in V/s
  BranchState *branches;             // per branch
  double peak_voltage, peak_current; // of any node and any inductor so far; the scales of a step's error
} CircuitState;

// All voltages and currents are 0, and the switches stand as they start.
CircuitState circuit_state_empty(Arena *arena, const Circuit *circuit);

// No charge and no current, apart from the initial values that the case gives.
CircuitState circuit_at_rest(Arena *arena, const Circuit *circuit);

// As the case begins: a copy of the circuit's start if it has one, or else at rest.
CircuitState circuit_state_create(Arena *arena, const Circuit *circuit);

// For checkpoints; the caller owns the object. Nodes and branches go by their names, and those that `stored` lacks keep
// their values.
json_t *circuit_state_to_json(const Circuit *circuit, const CircuitState *state);
void circuit_state_from_json(const Circuit *circuit, const json_t *stored, CircuitState *state);

// Into the arrays that `to` has.
void circuit_state_copy(const Circuit *circuit, const CircuitState *from, CircuitState *to);

// A blend of states begins as a copy of the `first`. This adds `weight` × (other − first) to its branches. The nodes
// and the switches stay as the first has them, since a switch follows the voltages that there really are.
void circuit_state_add_to_blend(const Circuit *circuit, double weight, const CircuitState *other,
                                const CircuitState *first, CircuitState *blend);

// Moves the passed charges and the inductors' currents on, at their present rates, by a time in s.
void circuit_state_carry_on(const Circuit *circuit, double time, CircuitState *state);
