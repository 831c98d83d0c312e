// The file that a mesh came from. Messages speak of the mesh in that file's terms: its coordinates and Gmsh's words.
#pragma once

#include "meshes/mesh.h"

typedef struct {
  const char *path;   // for messages
  double unit;        // the length of the file's 1, in m
  bool allow_unglued; // cells that touch without being joined are meant
} MeshOrigin;

// A point of a finished mesh as "(x, y)" or "(x, y, z)", in the file's unit.
const char *origin_point_text(Arena *arena, const Mesh *mesh, const MeshOrigin *origin, const double point[3]);

// What a Gmsh script calls a shape of that dimension: Curve, Surface or Volume.
const char *origin_entity_name(int dimension);

// Adds "PATH: TEXT." to the mesh's warnings.
void origin_warn(Mesh *mesh, const MeshOrigin *origin, const char *text);
