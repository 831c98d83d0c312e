// The linear transient as an analysis that steps in time.
#pragma once

#include "solver/store/stepping_analysis.h"

extern const SteppingAnalysis TRANSIENT_STEPPING;
