// Settings that a case accepts one by one, but that have no effect in that case as a whole.
#pragma once

#include "solver/input/case.h"

// Refuses those that ask for something which the run would not do. Those that only describe what this analysis has no
// use for go into the case's `idle_notes`, for a warning. The case must have its materials and its structs.
Status idle_keys_check(Case *input);
