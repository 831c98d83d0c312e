// The electrodes of a problem, and how they and the metals tie the potentials of a mesh's nodes.
#pragma once

#include "solver/model/problem.h"

// Reads the electrodes and their contacts, and surveys the case's own mesh for how they are connected. Collective.
Status electrodes_read(Problem *problem, const Mesh *whole);
