// The body of a problem, apart from its meshes.
#pragma once

#include "solver/model/problem.h"

// Makes another mesh of the same body ready for discretization_create; collective. Rank 0 passes a whole mesh, with the
// regions and boundaries of the case's own by their names, in any order. The other ranks get its outline, in `arena`.
// Fails with BAD_INPUT if the mesh has another extent, or lacks a name.
Status problem_adopt_mesh(Arena *arena, const Problem *problem, Mesh **whole);

// A copy of the names and the bounding box of a mesh.
Mesh *body_outline(Arena *arena, const Mesh *whole);

// In an axisymmetric problem, makes the mesh count its lengths and areas as turned about y.
void body_set_turning_radius(const Problem *problem, Mesh *whole);
