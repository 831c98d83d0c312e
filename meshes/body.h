// Whether a mesh from a file is the body that its author meant: no place is filled twice, and whatever touches is
// joined. Cells are joined by common nodes alone. Where two touch without them, no field and no force passes.
#pragma once

#include "meshes/mesh.h"

typedef struct {
  const char *path;   // for messages
  double unit;        // the length of the file's 1, in which messages give places
  bool allow_unglued; // cells that touch without being joined are meant
} MeshOrigin;

// Refuses cells that overlap, and cells that touch without being joined. What may be a deliberate crack goes to the
// mesh's warnings instead. The time grows with the number of cells times its logarithm.
Status mesh_check_body(Mesh *mesh, const MeshOrigin *origin);

// Warns of boundaries that lie on or in the cells but have nodes of their own. For a mesh that still has those nodes.
void mesh_warn_of_loose_boundaries(Mesh *mesh, const MeshOrigin *origin);
