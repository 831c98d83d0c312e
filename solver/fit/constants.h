// Fits chosen constants of a harmonic case to a measured curve. Both functions are collective.
#pragma once

#include "solver/fit/branches.h"
#include "solver/small_signal/analysis/task.h"

typedef struct ConstantFit ConstantFit;

// Checks the case and finds the constants in it, so that a mistake is refused before the task takes its folder. `names`
// are separated by commas: coefficients and keys of the piezoelectric region, parameters, or dotted paths. Each must
// have a first value that is not 0. The case becomes part of the task's fingerprint.
Status constant_fit_create(Task *task, const Setting *typed, const char *names, ConstantFit **fit);

// `branches` is the circuit that has been fitted to the curve. Adds the constants to the task's results, and writes
// case.cfg, and material.cfg if the case has just one piezoelectric region.
Status constant_fit_perform(ConstantFit *fit, const BranchFit *branches);
