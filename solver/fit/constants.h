// Fits chosen constants of a harmonic case to a curve.
#pragma once

#include "solver/fit/branches.h"
#include "solver/small_signal/analysis/task.h"

typedef struct ConstantFit ConstantFit;

// `names` are separated by commas: coefficients and keys of the piezoelectric region, parameters, or dotted paths.
Status constant_fit_create(Task *task, Setting *typed, const char *names, ConstantFit **fit);
Status constant_fit_perform(ConstantFit *fit, const BranchFit *branches);
