// The one place that tells the linear analyses apart.
#pragma once

#include "solver/small_signal/analysis/linear_analysis.h"

// The table of a case that has a linear analysis.
const LinearAnalysis *analysis_choose(const Case *input);
