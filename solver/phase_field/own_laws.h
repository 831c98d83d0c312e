// The part of the functional that comes from fields with a law of their own (physics/field_law.h), and the values from
// the start of a step that all rate terms need.
#pragma once

#include "physics/field_law.h"
#include "solver/device/discretization.h"

// The values at the start of a step of each field that evolves, by Gauss point and then by component; else NULL.
typedef struct {
  Lanes *of_field[MAX_FIELDS];
  int first_point; // the Gauss point with which the arrays begin
} PreviousValues;

// With room for so many Gauss points, from point 0 on.
PreviousValues previous_values_create(Arena *arena, const Problem *problem, int point_count);

// Copies the values of the evolving fields that live in a batch from its jets.
void previous_values_store(PreviousValues *previous, const Problem *problem, const Batch *batch, const Jet *jets);

// The components of an evolving field at a Gauss point of a batch. Those of the next point follow them.
static inline Lanes *previous_values_at(const PreviousValues *previous, const Layout *layout, Field field,
                                        const Batch *batch, int point) {
  return previous->of_field[field] + (batch->first_point - previous->first_point + point) * layout->width[field];
}

// Where the laws are evaluated.
typedef struct {
  const Discretization *discretization;
  const Batch *batch;
  const StepConditions *conditions; // of the batch's region
  const PreviousValues *previous;   // may be NULL if 1/Δt is 0
} LawSite;

// Whether any such field lives in a batch.
static inline bool own_laws_act(const Discretization *discretization, const Batch *batch) {
  const Problem *problem = discretization->problem;
  return problem->with_own_law & problem->regions[batch->region].components;
}

// Returns ∫ π dV over each cell of the batch. The material's law has set the fluxes of its own fields; this adds to
// those, and sets the others. There is a jet and a flux for each Gauss point.
Lanes own_laws_add_fluxes(const LawSite *site, const Jet *jets, Jet *fluxes);

// Adds the second derivatives of π at one Gauss point of the batch, by all components.
void own_laws_add_tangent(const LawSite *site, int point, const Jet *jet, PointTangent *tangent);
