// The electric paths through a stack. A chain is a run of dielectric layers in series between two named faces. The
// faces within it have no name and float, with or without a metal on them; a metal's two faces are one.
#pragma once

#include "solver/model/problem.h"

typedef enum { LOWER_FACE, UPPER_FACE } LayerFace;

// What a layer knows of its chain.
typedef struct {
  const char *ends[2]; // the electrodes at the chain's lower and upper face; NULL if the layer is in none
  int first;           // the chain's lowest layer; this one if it is in none
  int next;            // the chain's layer above this one, or NONE
} ChainLink;

// As the layer gives it, or else its neighbour on that face; NULL if neither does.
const char *stack_face_name(const LayerList *layers, int layer, LayerFace face);

// One link per layer of the case's stack. Fails if a layer's region has no material.
Status stack_chains_find(Arena *arena, const Case *input, ChainLink **links);
