// The mesh that a case names.
#pragma once

#include "solver/model/problem.h"

// Builds or reads the whole mesh, on one rank.
Status geometry_create(Arena *arena, const Case *input, Mesh **whole);
