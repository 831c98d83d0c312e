// The steady response of a device and its circuit to loads that vary as exp(iωt), over frequency.
#pragma once

#include "solver/small_signal/analysis/linear_analysis.h"

extern const LinearAnalysis HARMONIC_ANALYSIS;
