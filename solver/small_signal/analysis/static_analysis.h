// The equilibrium of a linear device under constant loads, and its capacitance matrix.
#pragma once

#include "solver/small_signal/analysis/linear_analysis.h"

extern const LinearAnalysis STATIC_ANALYSIS;
