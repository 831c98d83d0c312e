// The built-in meshes that consist of layers: plate, beam, disk, ring and shell.
#pragma once

#include "meshes/mesh.h"
#include "solver/input/case.h"

// As geometry_create, for one of these shapes.
Status layers_create_mesh(Arena *arena, const Case *input, Mesh **whole);
