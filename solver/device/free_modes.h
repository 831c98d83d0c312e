// The null space of bodies and potentials that nothing holds. One node is pinned per mode, which costs no force or
// charge while the loads balance, and the mode is projected out of the result.
#pragma once

#include "solver/device/device.h"

// Tells each node and electrode which connected piece of the displacement, and of the potential, it belongs to.
void bodies_find(Arena *scratch, Device *device, const Mesh *whole, NodeFacts *nodes);

// Finds the free modes of those bodies, and pins them in the facts of the nodes that stand for periodic images.
void free_modes_find(Device *device, const Mesh *whole, NodeFacts *nodes);

void free_mode_add(const Device *device, const FreeMode *mode, double factor, double *values);
Status free_modes_remove(const Device *device, double *values);

// Sets `unbalanced` to a mode on which the nodal loads do work, or to NULL.
Status free_modes_check(const Device *device, const double *loads, const FreeMode **unbalanced);
const char *free_mode_description(Arena *arena, const FreeMode *mode);
