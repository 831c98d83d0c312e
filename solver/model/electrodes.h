// The electrodes of a problem with a mesh.
#pragma once

#include "solver/model/problem.h"

// Once the scales are chosen: reads the electrodes and their contacts, and learns from the case's own mesh how they are
// connected. Refuses what electrodes_survey refuses. Collective.
Status electrodes_read(Problem *problem, const Mesh *whole);
