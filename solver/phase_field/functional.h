// The functional Π of one step as a function of the nodal values, with its derivatives.
#pragma once

#include "solver/device/loads.h"
#include "solver/phase_field/own_laws.h"

typedef struct {
  const Problem *problem;
  const Discretization *discretization;
  Loads loads;
  PreviousValues previous;
  double *values;   // per slot: where Π was last evaluated
  double *residual; // per slot: this rank's share of ∂Π there
  double convexify; // for the tangent; see phase_field_tangent
  Lanes energy;
  Lanes response;                         // the largest derivative of a charge flux by a field, on this rank
  double joined[MAX_JOINED * MAX_JOINED]; // the circuit's part of the tangent
} Functional;

Functional *functional_create(Arena *arena, const Discretization *discretization);
Status functional_begin_step(Functional *functional, const Stage *stage, const State *state, double time, double step);

// Where the fields' own laws are evaluated in this step.
LawSite functional_site(const Functional *functional, const Batch *batch);

// Sets the values, and the circuit, to `x`.
Status functional_place(Functional *functional, const Unknowns *unknowns, Vec x);

// Evaluates at `x`. `energy` is this rank's share of Π, and may be NULL.
Status functional_evaluate(Functional *functional, const Unknowns *unknowns, Vec x, Vec residual, double *energy);

// The tangent at the values of the last evaluation.
TangentForm functional_tangent(Functional *functional, unsigned components);

// Δt ∫ J·∇N dV at those values, per node like State.moved and then per electrode. `work` has one entry per slot.
Status functional_moved_charge(Functional *functional, double *work, double *moved);
