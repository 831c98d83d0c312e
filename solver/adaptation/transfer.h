// Takes a state from one discretization of a problem to another. Every function is collective.
#pragma once

#include "solver/device/state.h"

typedef struct {
  const Discretization *from, *to;
  Interpolation of_field[MAX_FIELDS]; // between the nodes of their whole meshes; on rank 0
} Transfer;

// For two discretizations on the same roots. The arena owns it.
Transfer transfer_between_leaves(Arena *arena, const Discretization *from, const Discretization *to);

// Of the new nodes that lie outside the old cells which have their field, the one that lies farthest for its cells.
typedef struct {
  double position[3], distance; // in m
  double share;                 // the distance over the extent of the larger cell there, old or new; 0 if there is none
  Field field;
} Overhang;

// For any two meshes of a body, with the same slots. `whole` is that of `from`, on rank 0. A node outside it takes its
// fields from the nearest cell. The arena owns the transfer.
Status transfer_between_meshes(Arena *arena, const Discretization *from, const Mesh *whole, const Discretization *to,
                               Transfer *transfer, Overhang *overhang);

// One array with a value per slot. The extra slots keep theirs, and hanging nodes get those of their masters.
Status transfer_slots(const Transfer *transfer, const double *from, double *to);

// All of a state, with its past. `to` comes from state_create. The sum of the moved charge stays what it is, and so do
// each electrode's injected and delivered charge, and the circuit.
Status transfer_state(const Transfer *transfer, const State *from, State *to);
