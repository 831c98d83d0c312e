// The problem of a reduced model or a stack, which have no mesh.
#pragma once

#include "solver/model/problem.h"

// Reads its electrodes and working points, and chooses its scales. `whole` gets an empty mesh.
Status lumped_create(Problem *problem, Mesh **whole);
