#pragma once

#include "meshes/origin.h"

// Warns of boundaries that lie on or in the cells but have nodes of their own. For a mesh that still has those nodes.
void mesh_warn_of_loose_boundaries(Mesh *mesh, const MeshOrigin *origin);
