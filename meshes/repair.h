#pragma once

#include "meshes/mesh.h"

// Drops the nodes that no cell has, and the facets at them. Only before periodic sides are paired.
void mesh_drop_unused_nodes(Mesh *mesh);

// Turns a clockwise cell around. Returns what is wrong with its shape, or NULL.
const char *mesh_orient_cell(const Mesh *mesh, Cell *cell);

// Adds left, right, front, back, bottom and top on the bounding box, as far as those names are free.
void mesh_add_box_sides(Mesh *mesh);
