// What `mesh.half_cell` asks of the rest of a case.
#pragma once

#include "solver/input/case.h"

// Refuses what a case of the whole cell has, and a half cell cannot honour. The groups must have been read.
Status half_cell_check(const Case *input);
