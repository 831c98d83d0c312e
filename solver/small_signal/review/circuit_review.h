// The review of a circuit's start, and what the reader of its netlist has remarked.
#pragma once

#include "solver/device/discretization.h"
#include "solver/store/warnings.h"

void review_circuit(const Problem *problem, const Warnings *warnings);
