// Takes a state from one discretization of a problem to another. Every function is collective.
#pragma once

#include "solver/device/state.h"

typedef struct {
  const Discretization *from, *to;
  Interpolation of_field[MAX_FIELDS]; // between the nodes of their whole meshes; on rank 0
} Transfer;

// For two discretizations on the same roots. The arena owns it.
Transfer transfer_between_leaves(Arena *arena, const Discretization *from, const Discretization *to);

// One array with a value per slot. The extra slots keep theirs, and hanging nodes get those of their masters.
Status transfer_slots(const Transfer *transfer, const double *from, double *to);

// All of a state, with its past. `to` comes from state_create. The sum of the moved charge stays what it is, and so do
// each electrode's injected and delivered charge, and the circuit.
Status transfer_state(const Transfer *transfer, const State *from, State *to);
