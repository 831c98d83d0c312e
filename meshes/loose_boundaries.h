// A boundary is loose where it lies on or in the cells but has nodes of its own. Nothing that is set on it acts there.
#pragma once

#include "meshes/origin.h"

// Adds a warning for each such boundary, and finishes the mesh. It must still have the nodes that are in no cell.
void mesh_warn_of_loose_boundaries(Mesh *mesh, const MeshOrigin *origin);
