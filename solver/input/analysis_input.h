// What each type of linear analysis, and the phase field, asks of the rest of a case.
#pragma once

#include "solver/input/case.h"

// Refuses what the chosen analysis would otherwise pass over in silence. The case must have its materials.
Status case_check_analysis(const Case *input);
