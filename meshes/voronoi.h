// Divides a region into the grains of a seeded Voronoi polycrystal.
#pragma once

#include "meshes/mesh.h"

#include <stdint.h>

// Each cell of the region goes to the nearest of `count` points, which lie at random in it. Distances wrap around along
// the axes in the mask `periodic`. The first grain keeps the region's number, and the others are added to the mesh as
// regions of its name; a grain may be left without a cell. The mesh must be whole.
void mesh_split_into_grains(Mesh *mesh, int region, int count, uint64_t seed, unsigned periodic);
