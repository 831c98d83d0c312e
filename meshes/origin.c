// The pieces of which the messages about a mesh file are made.
#include "meshes/origin.h"

#include <math.h>

static const double rounding = 1e-12; // of the mesh's diameter: a smaller coordinate is printed as 0

const char *origin_point_text(Arena *arena, const Mesh *mesh, const MeshOrigin *origin, const double point[3]) {
  Buffer text = buffer_create(arena);
  for (int i = 0; i < mesh->dimension; i++) {
    const bool is_rounding = fabs(point[i]) < rounding * mesh_diameter(mesh);
    buffer_format(&text, "%s%.6g", i ? ", " : "(", is_rounding ? 0 : point[i] / origin->unit);
  }
  buffer_format(&text, ")");
  return text.text;
}

const char *origin_entity_name(int dimension) {
  switch (dimension) {
  case 3: return "Volume";
  case 2: return "Surface";
  default: return "Curve";
  }
}

void origin_warn(Mesh *mesh, const MeshOrigin *origin, const char *text) {
  APPEND(mesh->arena, mesh->warnings, mesh->warning_count, arena_format(mesh->arena, "%s: %s.", origin->path, text));
}
