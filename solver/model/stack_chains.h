// The electric paths through a stack. A chain is a run of dielectric layers in series between two named faces. The
// faces within it have no name and float, with or without a metal on them; a metal's two faces are one.
#pragma once

#include "solver/model/problem.h"

typedef struct {
  const char *ends[2]; // the electrodes of the layer's chain; NULL if it is in none
  int first, next;     // the chain's lowest layer; the one above this layer, or NONE
} ChainLink;

// Of the lower face for `end` 0, else of the upper: as the layer or its neighbour gives it, or NULL.
const char *stack_face_name(const Setting *layer, int end);

// One per layer of the case's stack.
Status stack_chains_find(Arena *arena, const Case *input, ChainLink **links);
