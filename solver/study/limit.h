// `ferrogen limit`: the value of a parameter at which the pattern no longer returns.
#pragma once

#include "solver/study/study.h"

// Runs or resumes the search of the case's group `limit`, and prints its result. A range without a limit is a result
// too. Fails with STOPPED_EARLY after a request to stop, and like its trials if they leave it without a narrow bracket.
Status limit_search(Study *study);
