// Solves for the potential alone, at fixed u and P. Π is concave in φ, so this is its maximum. Any other field whose
// row says MAXIMUM is solved for with it, and φ stands for them all.
#pragma once

#include "solver/phase_field/equations.h"

// A point in the space of the unknowns, with what is known there.
typedef struct {
  Vec x, residual;
  double energy; // Π
  Verdict verdict;
  bool settled; // whether φ is at its maximum, without which `energy` is too low
} Iterate;

typedef struct PotentialSolver PotentialSolver;

Status iterate_evaluate(const PotentialSolver *solver, Iterate *iterate);

Status potential_solver_create(Arena *arena, Equations *equations, bool iterative, PotentialSolver **solver);
PetscInt potential_unknown_count(const PotentialSolver *solver);

// Whether φ is so near its maximum that Π can stand in for that, at a small risk.
bool potential_is_near(const PotentialSolver *solver, const Verdict *verdict);

// Changes the φ of a direction so that it keeps Gauss's law, from a trial at `length` along it.
Status potential_mend_direction(PotentialSolver *solver, const Iterate *trial, double length, Vec direction);

// Corrects φ in the iterate that was evaluated last, until its error is small beside those of the other fields.
Status potential_settle(PotentialSolver *solver, Iterate *iterate);

// For the rest of the step, φ counts as settled only if its error is well below that in this verdict.
void potential_tighten(PotentialSolver *solver, const Verdict *verdict);

// For an iterate from which a descent with this `slope` has failed. A defect of Gauss's law adds its energy to the
// slope, and can turn it uphill. If that energy matters, this tightens the demand and corrects φ.
Status potential_weigh_defect(PotentialSolver *solver, double slope, Iterate *iterate, bool *mended);

// Settles the guess of a step, whose fields may be far too strong for an exponential conduction law.
Status potential_settle_guess(PotentialSolver *solver, Vec guess, Iterate *iterate);
