// The stages of a problem, each with its loads.
#pragma once

#include "solver/model/problem.h"

// The electrodes, the points and the circuit must be known.
Status stages_read(Problem *problem, const Mesh *whole);
