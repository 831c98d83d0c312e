// The null space of bodies and potentials that nothing holds. One node is pinned per mode, which costs no force or
// charge while the loads balance, and the mode is projected out of the result.
#pragma once

#include "solver/device/discretization.h"

// Labels the nodes of each field that has free modes with the smallest node of their connected piece. The potential's
// pieces are left to the survey of the electrodes, which join them.
void bodies_find(Arena *scratch, const Problem *problem, const Mesh *whole, NodeFacts *nodes);

// Finds the free modes of those bodies, and pins them in the facts of the nodes that stand for periodic images.
void free_modes_find(Discretization *discretization, const Mesh *whole, NodeFacts *nodes);

void free_mode_add(const Discretization *discretization, const FreeMode *mode, double factor, double *values);
Status free_modes_remove(const Discretization *discretization, double *values);

// Sets `unbalanced` to a mode on which the nodal loads do work, or to NULL.
Status free_modes_check(const Discretization *discretization, const double *loads, const FreeMode **unbalanced);
const char *free_mode_description(Arena *arena, const FreeMode *mode);
