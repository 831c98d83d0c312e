// Chooses between the direct solver and the field split, by what each would take per unknown and step.
#pragma once

#include "solver/discrete/unknowns.h"

typedef enum {
  LINEAR_STEPS, // without P, so that one factorization serves all steps
  SHORT_STEPS,  // whose functional is convex
  LONG_STEPS    // in which walls may jump
} StepKind;

typedef struct {
  bool iterative;
  double patience; // the iterations in one step at which the choice has proved wrong; infinite if there is no other
} Choice;

// For a stage of about `steps` steps. Collective, and all ranks choose alike.
Status choice_make(const Unknowns *unknowns, StepKind kind, double steps, Choice *choice);

// The rates of one core, rounded from the kernels in docs/performance.md.
static const double FACTOR_OPERATIONS_PER_SECOND = 70e9;
static const double SOLVE_BYTES_PER_SECOND = 24e9;
// What a factorization and an iteration take besides, for cell matrices and for residuals.
static const double FACTOR_SECONDS_PER_UNKNOWN = 500e-9;
static const double ITERATION_SECONDS_PER_UNKNOWN = 40e-9;

static inline double seconds_to_factor(double operations, double unknowns) {
  return operations / FACTOR_OPERATIONS_PER_SECOND + FACTOR_SECONDS_PER_UNKNOWN * unknowns;
}

// A solve reads the panels once in each of its two sweeps.
static inline double seconds_to_iterate(double panel_bytes, double unknowns) {
  return 2 * panel_bytes / SOLVE_BYTES_PER_SECOND + ITERATION_SECONDS_PER_UNKNOWN * unknowns;
}
