// Chooses between the direct solver and the field split, by what each would take per unknown and step.
#pragma once

#include "solver/discrete/unknowns.h"

typedef enum { LINEAR_STEPS, SHORT_STEPS, LONG_STEPS } StepKind; // without P; convex; where walls may jump

typedef struct {
  bool iterative;
  double patience; // the iterations in one step at which the choice has proved wrong; infinite if there is no other
} Choice;

Status choice_make(const Unknowns *unknowns, StepKind kind, double steps, Choice *choice);

// From the rates of one core: 70 Gflop/s in the factorisation, 24 GB/s in the solves, and some work per unknown.
static inline double seconds_to_factor(double operations, double unknowns) {
  return operations / 70e9 + 500e-9 * unknowns;
}
static inline double seconds_to_iterate(double panel_bytes, double unknowns) {
  return 2 * panel_bytes / 24e9 + 40e-9 * unknowns;
}
