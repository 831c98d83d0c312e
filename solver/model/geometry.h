// The mesh that a case names.
#pragma once

#include "meshes/mesh.h"
#include "solver/input/case.h"

// Builds or reads the whole mesh, on one rank. Fails at the place of the setting that gives no valid mesh.
Status geometry_create(Arena *arena, const Case *input, Mesh **whole);
