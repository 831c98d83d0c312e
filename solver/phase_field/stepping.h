// The phase field as an analysis that steps in time.
#pragma once

#include "solver/store/stepping_analysis.h"

extern const SteppingAnalysis PHASE_FIELD_STEPPING;
