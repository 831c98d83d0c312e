// The part of the functional that comes from fields with a law of their own: the sum of their densities π.
#pragma once

#include "physics/field_law.h"
#include "solver/device/discretization.h"

// The values at the start of a step of each field that evolves, by Gauss point and then by component; else NULL.
typedef struct {
  Lanes *of_field[MAX_FIELDS];
  int first_point; // the Gauss point with which the arrays begin
} PreviousValues;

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

void own_laws_add_tangent(const LawSite *site, int point, const Jet *jet, PointTangent *tangent);
