// From the mesh group of a case to a mesh.
#include "solver/model/geometry.h"

#include "meshes/body.h"
#include "meshes/built_in.h"
#include "meshes/gmsh.h"
#include "solver/input/units.h"
#include "solver/model/layers.h"
#include "solver/model/names.h"
#include "support/text.h"

#include <string.h>

static Status create_box(Arena *arena, const Setting *group, Mesh **mesh) {
  const Setting *size = setting_member(group, "size"), *elements = setting_member(group, "elements"),
                *grading = setting_member(group, "grading");
  REQUIRE_AT(size->count == 2 || size->count == 3, size, "two or three lengths are expected, not %d", size->count);
  REQUIRE_AT(elements->count == size->count, elements, "%d counts are expected, one per length", size->count);
  REQUIRE_AT(!grading || grading->count == size->count, grading, "%d numbers are expected, one per length",
             size->count);
  BoxShape shape = {0};
  TRY(geometry_choose_element(group, size->count, &shape.element));
  for (int i = 0; i < size->count; i++) {
    shape.size[i] = setting_entry(size, i)->number;
    shape.elements[i] = (int)setting_entry(elements, i)->number;
    shape.grading[i] = grading ? setting_entry(grading, i)->number : 1;
  }
  TRY_AT(mesh_create_box(arena, &shape, mesh), elements);
  return 0;
}

static Status create_interdigitated(Arena *arena, const Setting *group, Mesh **mesh) {
  const Setting *grading = setting_member(group, "grading");
  REQUIRE_AT(!grading || grading->count == 1, grading, "one number is expected");
  InterdigitatedShape shape = {.thickness = setting_number(group, "thickness", 0),
                               .electrode_width = setting_number(group, "electrode_width", 0),
                               .gap = setting_number(group, "gap", 0),
                               .substrate_thickness = setting_number(group, "substrate_thickness", 0),
                               .element_size = setting_number(group, "element_size", 0),
                               .length = setting_number(group, "length", 0),
                               .grading = grading ? grading->first->number : 1};
  TRY(geometry_choose_element(group, shape.length > 0 ? 3 : 2, &shape.element));
  TRY_AT(mesh_create_interdigitated(arena, &shape, mesh), setting_member(group, "element_size"));
  return 0;
}

static Status read_file(Arena *arena, const Setting *group, Mesh **mesh) {
  Setting *file = setting_member(group, "file"), *unit = setting_member(group, "unit");
  double length = 0;
  const bool has_number = text_number(unit->text, &length) > unit->text;
  TRY_AT(units_read(arena, has_number ? unit->text : arena_format(arena, "1 %s", unit->text), "m", &length), unit);
  REQUIRE_AT(length > 0 && isfinite(length), unit, "the unit must be a length above 0");
  TRY_AT(mesh_read_gmsh(arena, setting_file_path(file), length, mesh), file);
  const MeshOrigin origin = {setting_file_path(file), length, setting_number(group, "allow_unglued", 0) != 0};
  TRY_AT(mesh_check_body(*mesh, &origin), file);
  return 0;
}

Status geometry_create(Arena *arena, const Case *input, Mesh **whole) {
  const Setting *group = case_group(input, "mesh");
  if (setting_member(group, "file")) return read_file(arena, group, whole);
  if (setting_member(group, "layers")) return geometry_create_layered(arena, input, whole);
  return setting_is(group, "shape", "box") ? create_box(arena, group, whole)
                                           : create_interdigitated(arena, group, whole);
}
