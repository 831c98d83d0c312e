// The motion of a linear device through the stages of its case.
#pragma once

#include "solver/small_signal/analysis/linear_analysis.h"

extern const LinearAnalysis TRANSIENT_ANALYSIS;
