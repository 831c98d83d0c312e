// Solves with one symmetric matrix, which may be indefinite, by a factorization. All functions are collective.
#pragma once

#include "support/arena.h"

#include <petscmat.h>
#include <stdbool.h>

typedef struct DirectSolver DirectSolver;

// The matrix must stay as it is while the solver is used. `is_dense` is for a small one on a single rank. Fails with
// SOLVER_FAILED if it is singular or memory runs out.
Status direct_solver_create(Arena *arena, Mat matrix, bool is_dense, DirectSolver **solver);

// The two vectors must differ. Fails if the user's options for MUMPS have made the solution inexact.
Status direct_solver_solve(const DirectSolver *solver, Vec side, Vec solution);

// About how many solves take as long as the arithmetic of the factorization did; 0 if it is dense.
double direct_solver_cost(const DirectSolver *solver);
