#pragma once

#include "meshes/mesh.h"

typedef struct {
  const char *path;   // for messages
  double unit;        // the length of the file's 1, in which messages give places
  bool allow_unglued; // cells that touch without being joined are meant
} MeshOrigin;

const char *origin_point_text(Arena *arena, const Mesh *mesh, const MeshOrigin *origin, const double point[3]);
const char *origin_entity_name(int dimension);
void origin_warn(Mesh *mesh, const char *path, const char *text);
