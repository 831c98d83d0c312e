// The built-in meshes that consist of layers.
#pragma once

#include "solver/model/problem.h"

Status geometry_create_layered(Arena *arena, const Case *input, Mesh **whole);
