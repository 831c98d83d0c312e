// Gmsh's formats 2.2 and 4.1, as text or binary. The physical groups of the highest dimension become regions, and those
// one lower boundaries.
//
// gmsh_source.c gets the bytes, gmsh_file.c reads what they say, and gmsh_mesh.c makes a mesh of it.
#pragma once

#include "meshes/mesh.h"

// `unit` is the length of the file's 1 in m. A file that is damaged, of another format, or has an unfit cell is refused
// with BAD_INPUT. Whether its cells form a sound body is left to mesh_check_body. Not collective.
Status mesh_read_gmsh(Arena *arena, const char *path, double unit, Mesh **mesh);
