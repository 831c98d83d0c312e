// A stack of layers that are much wider than thick, and so move only through their thickness. Its ports are its
// electrodes, then its back and its front face, whose forces and displacements count from the back to the front. All is
// in SI, and no function is collective.
#pragma once

#include "physics/line_models.h"
#include "solver/model/stack_chains.h"

typedef enum { BACK, FRONT } Face;
enum { FACE_COUNT = 2 };

typedef struct {
  const Material *material;
  double thickness;  // in m
  double sign;       // 1 if it is poled up, which is towards the front; else −1
  int electrodes[2]; // the lower and the upper one of its chain, or NONE
  ChainLink link;
} StackLayer;

typedef struct {
  const Problem *problem;
  LineModel model;
  double area; // in m²
  int count;
  StackLayer *layers;       // from the back
  double loads[FACE_COUNT]; // the impedance of what lies beyond each face, in N s/m
  bool fixed[FACE_COUNT];
  double complex *matrix, *sides; // room for its equations
} Stack;

// From the case's group `stack`. Refuses layers that a one-dimensional model cannot describe, and modal damping.
Status stack_create(Arena *arena, const Problem *problem, Stack **stack);

// A layer's constants as a transmission line, with the losses that it has at the rate p = iω.
Layer stack_layer(const Stack *stack, int layer, double complex rate);

// Whether a current flows through it.
static inline bool stack_layer_is_in_chain(const StackLayer *layer) { return layer->electrodes[0] != NONE; }

static inline double stack_load(const Stack *stack, Face face) { return stack->loads[face]; }
