// The groups `solver` and `output`: how the steps of a run are solved, and what it writes. values.h says how absent
// keys read.
#pragma once

#include "solver/input/mirror_settings.h"
#include "solver/input/values.h"

typedef enum {
  METHOD_MINIMIZE, // descends to a minimum of the step's functional
  METHOD_NEWTON
} SolverMethod;

typedef enum { LINEAR_SOLVER_AUTO, LINEAR_SOLVER_DIRECT, LINEAR_SOLVER_ITERATIVE } LinearSolverChoice;

// Of a step's error in P over the film: the root mean square, or the largest.
typedef enum { STEP_NORM_MEAN, STEP_NORM_MAX } StepNorm;

// Where a number is 0, the solver chooses it.
typedef struct {
  double accuracy; // relative; without it, steps are by implicit Euler
  const Place *accuracy_place;
  SolverMethod method;
  LinearSolverChoice linear_solver;
  const Place *linear_solver_place;
  double tolerance;      // the largest residual left at any node, in units of the material's scales
  int max_iterations;    // per step
  double step_tolerance; // the error that an adaptive step aims at, in units of the polarization scale
  StepNorm step_norm;
  double min_step; // the shortest adaptive step, in s
} SolverSettings;

// The loss by which a cycle is judged.
typedef enum {
  RETURN_CHANGED_SHARE, // of the film in another domain than at the start of the stage
  RETURN_CHARGE_DROP,   // of the charge moved per cycle, against the stage's first cycle
  RETURN_ASYMMETRY      // the share of the film in another domain than its mirror image
} ReturnMeasure;

// A point whose fields go into the history.
typedef struct {
  const char *name;
  const Place *place;
  NumberList at; // its coordinates, in m
} ProbeSettings;

typedef struct {
  int frames;                 // per cycle, or per stage without cycles
  double frame_interval;      // the simulated time between frames, in place of their number, in s
  double checkpoint_interval; // in s of the wall clock
  int keep_cycles;            // the state at the end of every n-th cycle is kept
  const Place *keep_cycles_place;
  double return_threshold; // the pattern has returned if the loss at a cycle's end is at most this
  ReturnMeasure return_measure;
  Name return_electrode; // whose charge is judged
  bool energy_balance;   // work and losses go into the history
  MirrorSettings mirror;
  LIST_OF(ProbeSettings) probes;
} OutputSettings;

// Of the validated groups.
SolverSettings solver_settings_read(const Setting *group);
OutputSettings output_settings_read(const Setting *group);
