// From the names and coordinates in a case to the parts of a problem. Each function fails with BAD_INPUT at the place
// in the case, and for an unknown name says which there are. None is collective, and an outline will do as a mesh.
#pragma once

#include "solver/model/problem.h"

// Each gives the number of what has this name.
Status find_boundary(const Mesh *mesh, const Place *place, const char *name, int *boundary);
Status find_region(const Case *input, const Mesh *mesh, const Place *place, const char *name, int *region);
Status find_electrode(const Problem *problem, const Place *place, const char *name, int *electrode);

// The failure of find_boundary, for a name that the mesh is known to lack.
Status refuse_boundary(const Mesh *mesh, const Place *place, const char *name);

// Whether the mesh is from a file that puts no cell in a physical group. Its only region then has no name of its own.
bool mesh_file_lacks_groups(const Case *input, const Mesh *mesh);

// The list must have a number for each axis of the mesh. In 2D, z is set to 0.
Status point_of_list(const Mesh *mesh, NumberList list, double point[3]);

// Likewise, scaled to the length 1.
Status direction_of_list(const Mesh *mesh, NumberList list, double direction[3]);

// The element that the case names for a built-in mesh, or else the quadratic quadrilateral or hexahedron.
Status find_element(const MeshSettings *mesh, int dimension, const Element **element);
