// The functional Π of one implicit Euler step, as a function of the nodal values, with its first two derivatives.
//
// Its first derivative is the residual, and its second the tangent. All is in scaled units. A functional remembers
// where it was last evaluated, and the tangent and the moved charge are those of that place.
#pragma once

#include "solver/device/loads.h"
#include "solver/phase_field/own_laws.h"

typedef struct {
  const Problem *problem;
  const Discretization *discretization;
  Loads loads;             // at the end of the step
  PreviousValues previous; // Pₙ and its like, at all Gauss points
  double convexify;        // θ for the next tangent; see phase_field_tangent

  // Of the last evaluation, on this rank.
  double *values;                         // per slot
  double *residual;                       // per slot: this rank's share of ∂Π, with the reactions of held slots
  Lanes energy;                           // ∫ π dV
  Lanes response;                         // the largest derivative of a charge flux by a field, κ + Δt σ
  double joined[MAX_JOINED * MAX_JOINED]; // the circuit's part of the tangent
} Functional;

Functional *functional_create(Arena *arena, const Discretization *discretization);

// Makes it the functional of the step of length `step` from `state`, which ends `time` after the stage began. Both are
// in s, and a length of 0 is a static solve. Collective. Fails where a load is out of range.
Status functional_begin_step(Functional *functional, const Stage *stage, const State *state, double time, double step);

// Where the fields' own laws are evaluated in this step.
LawSite functional_site(const Functional *functional, const Batch *batch);

// Sets the values, and the circuit, to `x`, without evaluating Π. Collective. Fails if the circuit has no solution
// there.
Status functional_place(Functional *functional, const Unknowns *unknowns, Vec x);

// Sets the residual at `x`, and `energy`, unless that is NULL, to this rank's share of Π. Collective. If the circuit
// has no solution there, they are not finite.
Status functional_evaluate(Functional *functional, const Unknowns *unknowns, Vec x, Vec residual, double *energy);

// The tangent for a mask of components. The form refers to the functional, so use it before the next evaluation.
TangentForm functional_tangent(Functional *functional, unsigned components);

// The charge that leakage moves in the step, Δt ∫ J·∇N dV: per node like State.moved, and then per electrode. `work`
// has one entry per slot. Collective.
Status functional_moved_charge(Functional *functional, double *work, double *moved);
