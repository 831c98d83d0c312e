// Steps that make a newly built whole mesh fit for use.
#pragma once

#include "meshes/mesh.h"

// Drops the nodes that no cell has, and the facets at them. Only before periodic sides are paired. The other nodes keep
// their order but not their numbers, so the mesh must be finished afterwards.
void mesh_drop_unused_nodes(Mesh *mesh);

// Turns a clockwise cell around. Returns what is wrong with its shape, in words that follow "is", or NULL.
const char *mesh_orient_cell(const Mesh *mesh, Cell *cell);

// Adds left, right, front, back, bottom and top on the bounding box, as far as those names are free and facets lie
// there. Leaves the mesh finished.
void mesh_add_box_sides(Mesh *mesh);
