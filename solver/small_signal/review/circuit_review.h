// The review of a circuit's start, and what the reader of its netlist has remarked.
#pragma once

#include "solver/model/problem.h"
#include "solver/store/warnings.h"

// Only an analysis that steps in time has a start to review.
void review_circuit(const Problem *problem, const Warnings *warnings);
