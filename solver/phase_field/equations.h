// The equations of a step: the derivative of Π by the unknowns of one stage, set to zero.
//
// Each equation has a weight. The weighted residual is its *error*: one of strain or field in units of the scales,
// whatever the mesh and the material. convergence.h says when the errors are small enough.
#pragma once

#include "solver/phase_field/functional.h"

typedef struct {
  Functional *functional;
  Unknowns *unknowns;
  unsigned char *field;             // per unknown: its Field
  double *weight;                   // per owned unknown
  double rounding_gain[MAX_FIELDS]; // of each field with its own law: its error per change of its value at one node
  int *cell_unknowns;               // room for those of one cell
  long evaluations;                 // counts up; the caller may reset it
} Equations;

// For a mask of components, with the electrodes held that `stage` holds. Collective.
Status equations_create(Arena *arena, Functional *functional, const Stage *stage, unsigned components,
                        Equations **equations);

// After functional_begin_step. Only then do the fields with their own law have weights, as those depend on Δt and on
// the state. Collective.
Status equations_begin_step(Equations *equations, const State *state);

// Like functional_evaluate.
Status equations_evaluate(Equations *equations, Vec x, Vec residual, double *energy);

// The largest absolute entry of each field on this rank, times `weight` unless that is NULL. All are infinite if any
// entry is not finite.
Status equations_largest_by_field(const Equations *equations, Vec vector, const double *weight,
                                  double largest[MAX_FIELDS]);

// The same for one field, without weights and over all ranks. Collective.
Status equations_largest(const Equations *equations, Vec vector, Field field, double *largest);

// Names the field and the place of the largest error at a node, for a message. Collective.
Status equations_describe_error(const Equations *equations, Vec residual, char *text, size_t room);
