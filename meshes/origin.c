#include "meshes/origin.h"

#include <math.h>

const char *origin_point_text(Arena *arena, const Mesh *mesh, const MeshOrigin *origin, const double point[3]) {
  Buffer text = buffer_create(arena);
  for (int i = 0; i < mesh->dimension; i++) {
    const bool is_rounding = fabs(point[i]) < 1e-12 * mesh_diameter(mesh);
    buffer_format(&text, "%s%.6g", i ? ", " : "(", is_rounding ? 0 : point[i] / origin->unit);
  }
  buffer_format(&text, ")");
  return text.text;
}

const char *origin_entity_name(int dimension) {
  return dimension == 3 ? "Volume" : dimension == 2 ? "Surface" : "Curve";
}

void origin_warn(Mesh *mesh, const char *path, const char *text) {
  APPEND(mesh->arena, mesh->warnings, mesh->warning_count, arena_format(mesh->arena, "%s: %s.", path, text));
}
