// A stack of layers as a one-dimensional model. Its ports are its electrodes, then its back and its front face, whose
// forces and displacements count from the back to the front.
#pragma once

#include "physics/line_models.h"
#include "solver/model/stack_chains.h"

typedef enum { BACK, FRONT } Face;

typedef struct {
  const Material *material;
  double thickness, sign; // the second of its poling
  int electrodes[2];      // of its chain, or NONE
  ChainLink link;
} StackLayer;

typedef struct {
  const Problem *problem;
  LineModel model;
  double area;
  int count;
  StackLayer *layers;
  double loads[2]; // per face: the impedance of what lies beyond it, in N s/m
  bool fixed[2];
  double complex *matrix, *sides;
} Stack;

Status stack_create(Arena *arena, const Problem *problem, Stack **stack);
Status stack_respond(Stack *stack, double complex rate, double complex *matrix); // like a projection
Layer stack_layer(const Stack *stack, int layer, double complex rate);

static inline double stack_load(const Stack *stack, Face face) { return stack->loads[face]; }

const char *stack_netlist(Arena *arena, const Stack *stack,
                          double omega); // with the losses that it has at ω; in spice.c
