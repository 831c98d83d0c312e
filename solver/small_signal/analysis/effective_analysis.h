// The constants of the uniform material that would behave like a composite, or like a pattern of domains.
#pragma once

#include "solver/small_signal/analysis/linear_analysis.h"

extern const LinearAnalysis EFFECTIVE_ANALYSIS;
