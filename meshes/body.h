// Whether a mesh from a file is the body that its author meant: no place is filled twice, and whatever touches is
// joined. Cells are joined by common nodes alone. Where two touch without them, no field and no force passes.
#pragma once

#include "meshes/origin.h"

// Refuses, with BAD_INPUT, cells that overlap and cells that touch without being joined. What may be a deliberate crack
// goes to the mesh's warnings instead. The mesh must be whole and finished. The time grows with the number of cells
// times its logarithm.
Status mesh_check_body(Mesh *mesh, const MeshOrigin *origin);
