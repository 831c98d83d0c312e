// The keys of a stage, and those of the start, that go only together or only apart.
#pragma once

#include "solver/input/case.h"

// For an analysis that steps in time. Also fills in the name, the cycles and the largest step of each stage.
Status case_check_stages(const Case *input);

Status case_check_initial(const Setting *initial);
