// The free vibrations of a linear device, their coupling factors, and their poles with a circuit.
#pragma once

#include "solver/small_signal/analysis/linear_analysis.h"

enum { DEFAULT_MODE_COUNT = 6 }; // without analysis.modes

extern const LinearAnalysis MODAL_ANALYSIS;
