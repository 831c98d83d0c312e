// Makes a mesh of what a Gmsh file says.
#pragma once

#include "meshes/gmsh_file.h"
#include "meshes/mesh.h"

// `unit` is the length of the file's 1 in m. Sorts the file's nodes by their tags. A cell that is unfit is refused with
// BAD_INPUT and its place in the file. The mesh lives in `arena`, and needs neither `scratch` nor the file any further.
Status gmsh_build(Arena *arena, Arena *scratch, GmshFile *file, double unit, Mesh **mesh);
