// The null space of bodies and potentials that nothing holds. One node is pinned per mode, which costs no force or
// charge while the loads balance, and the mode is projected out of the result. A body is a connected piece of the
// regions that have a field, and goes by the smallest number of its nodes in the whole mesh.
#pragma once

#include "solver/device/discretization.h"

// Gives the nodes their body for each field that has free modes. The potential's bodies are left to the survey of the
// electrodes, which join them.
void bodies_find(Arena *scratch, const Problem *problem, const Mesh *whole, NodeFacts *nodes);

// Finds the free modes of those bodies, and pins them in the facts of the nodes that stand for periodic images.
void free_modes_find(Discretization *discretization, const Mesh *whole, NodeFacts *nodes);

// Adds a multiple of a mode to the values per slot.
void free_mode_add(const Discretization *discretization, const FreeMode *mode, double factor, double *values);

// Makes the values per slot orthogonal to all modes. Collective.
Status free_modes_remove(const Discretization *discretization, double *values);

// Sets `unbalanced` to the first mode on which the nodal loads do work, or to NULL. Each rank passes its share of the
// loads. Collective.
Status free_modes_check(const Discretization *discretization, const double *loads, const FreeMode **unbalanced);

// Makes the fixed charges of each body without electrodes add up to zero, by changing all of them by the same share.
// What is left of their sum would otherwise sit on the pin, as a point charge. Collective.
Status free_modes_neutralize(const Discretization *discretization, double *loads);

// For a message, such as "a rotation about z".
const char *free_mode_description(Arena *arena, const FreeMode *mode);
