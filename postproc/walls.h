// The length (in 3D the area) of the borders between domain types.
#pragma once

#include "meshes/mesh.h"
#include "physics/domains.h"

// In one cell, in m or m², from the scaled polarization at its nodes, taken as linear between them.
double wall_measure(const Mesh *mesh, const Cell *cell, const DomainTypes *types, const double (*polarization)[3]);
