// Solves the equations of a step from a guess: by the minimizer, or by Newton's method or another of PETSc's.
#pragma once

#include "solver/phase_field/minimizer.h"

#include <petscts.h>

// Polled during a solve; all ranks must get the same answer.
typedef Status (*InterruptTest)(void *context, bool *interrupt);

typedef struct {
  Equations *equations;
  ConvergenceTest convergence;
  Tangent *tangent;
  Minimizer *minimizer; // NULL with one of PETSc's own methods
  TS ts;
  SNES snes;
  Vec x;        // the guess before a solve, and the last iterate after it
  Vec residual; // free for other uses between solves

  // The caller may set these.
  double patience;         // the iterations after which a solve with the field split gives up; at first infinite
  InterruptTest interrupt; // or NULL
  void *interrupt_context;
  bool interrupted; // its last answer
} NonlinearSolver;

// With the method that PETSc's options or else the case choose. `iterative` asks for the field split in place of the
// direct solver. Collective.
Status nonlinear_solver_create(Arena *arena, Equations *equations, bool iterative, NonlinearSolver **solver);

// After equations_begin_step. `expected_change` is that of P in the guess. It sets `result` but for the estimates of
// the error, and adds to `counts`. A step that is not solved is a result, and no failure. Collective.
Status nonlinear_solver_solve(NonlinearSolver *solver, const Step *step, double expected_change, StepResult *result,
                              SolverCounts *counts);

// Shows a solved step to the monitors that PETSc's options have asked for. Collective.
Status nonlinear_solver_monitor(const NonlinearSolver *solver, const Step *step);
