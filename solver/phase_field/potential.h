// Solves for the potential alone, at fixed u and P. Π is concave in φ, so this is its maximum. Any other field whose
// row says MAXIMUM is solved for with it, and φ stands for them all.
//
// φ is *settled* if its error is small beside those of the other fields. The *defect* is what is left of Gauss's law.
// All functions that return a Status are collective.
#pragma once

#include "solver/phase_field/convergence.h"

// A point in the space of the unknowns, with what is known there.
typedef struct {
  Vec x, residual;
  double energy; // Π, of all ranks
  Verdict verdict;
  bool settled; // without which `energy` lies below the maximum over φ
} Iterate;

typedef struct PotentialSolver PotentialSolver;

// For the equations of `test`, which must outlive it. `iterative` asks for multigrid in place of a factorization.
Status potential_solver_create(Arena *arena, ConvergenceTest *test, bool iterative, PotentialSolver **solver);

// Over all ranks.
PetscInt potential_unknown_count(const PotentialSolver *solver);

// Evaluates and judges the iterate at its `x`.
Status iterate_evaluate(const PotentialSolver *solver, Iterate *iterate);

// Whether φ is so near its maximum that Π can stand in for that, at a small risk.
bool potential_is_near(const PotentialSolver *solver, const Verdict *verdict);

// Corrects φ in the iterate that was evaluated last, until it is settled or gets no better.
Status potential_settle(PotentialSolver *solver, Iterate *iterate);

// Begins a step: sets the iterate to the guess, with a φ that is near or settled if it can. The fields of the guess may
// be far too strong for an exponential conduction law.
Status potential_settle_guess(PotentialSolver *solver, Vec guess, Iterate *iterate);

// Changes the φ of a direction so that it keeps Gauss's law, from the trial at `length` along it that was evaluated
// last.
Status potential_mend_direction(PotentialSolver *solver, const Iterate *trial, double length, Vec direction);

// For the rest of the step, φ counts as settled only if its error is well below that in this verdict.
void potential_tighten(PotentialSolver *solver, const Verdict *verdict);

// For an iterate from which a descent with this `slope` has failed. A defect of Gauss's law adds its energy to the
// slope, and can turn it uphill. If that energy matters, this tightens the demand and corrects φ. `mended` says whether
// another descent is worth trying.
Status potential_weigh_defect(PotentialSolver *solver, double slope, Iterate *iterate, bool *mended);
