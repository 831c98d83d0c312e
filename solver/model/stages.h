// Reads the stages of a problem. stage.h says what they hold.
#pragma once

#include "solver/model/problem.h"

// The electrodes, the points and the circuit must be known. Refuses a load on something that is not there, or that
// cannot take it.
Status stages_read(Problem *problem, const Mesh *whole);
