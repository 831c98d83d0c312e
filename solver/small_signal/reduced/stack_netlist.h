// A stack as a circuit for SPICE.
#pragma once

#include "solver/small_signal/reduced/stack_layers.h"

// The subcircuit `stack`, whose pins are the electrodes and then the two faces. It is exact without losses and with a
// mass damping; other losses are those that the stack has at ω.
const char *stack_netlist(Arena *arena, const Stack *stack, double omega);
