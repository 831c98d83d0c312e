// From the mesh group of a case to a mesh, and from names in the case to its parts.
#include "meshes/body.h"
#include "meshes/built_in.h"
#include "meshes/gmsh.h"
#include "solver/device/device.h"
#include "solver/input/units.h"
#include "support/text.h"

#include <string.h>

Status geometry_choose_element(const Setting *group, int dimension, const Element **element) {
  const Setting *given = setting_member(group, "element");
  *element = given ? element_of_key(given->text) : element_of_kind(dimension == 2 ? QUADRILATERAL_9 : HEXAHEDRON_27);
  REQUIRE_AT((*element)->dimension == dimension, given, "the %s is no element of a %dD mesh", (*element)->name,
             dimension);
  return 0;
}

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

Status find_boundary(const Mesh *mesh, const Setting *place, const char *name, int *boundary) {
  if ((*boundary = mesh_find_boundary(mesh, name)) >= 0) return 0;
  Suggestion suggestion = suggestion_create(place->arena, name);
  for (int b = 0; b < mesh->boundary_count; b++) suggestion_offer(&suggestion, mesh->boundaries[b].name);
  FAIL_AT(place, "the mesh has no boundary \"%s\"; %s", name, suggestion_text(&suggestion));
}

static bool names_mesh_file(const Setting *place) {
  while (place->parent) place = place->parent;
  return setting_member(setting_member(place, "mesh"), "file");
}

Status find_region(const Mesh *mesh, const Setting *place, const char *name, int *region) {
  if ((*region = mesh_find_region(mesh, name)) >= 0) return 0;
  Suggestion suggestion = suggestion_create(place->arena, name);
  for (int r = 0; r < mesh->region_count; r++) suggestion_offer(&suggestion, mesh->region_names[r]);
  const bool lacks_groups = mesh->region_count == 1 && !mesh->region_tags[0] && names_mesh_file(place);
  FAIL_AT(place, "the mesh has no region \"%s\"; %s%s", name, suggestion_text(&suggestion),
          lacks_groups ? ". No cell of its file is in a physical group. In format 2.2, Gmsh drops the groups under "
                         "-save_all or Mesh.SaveAll"
                       : "");
}

Status find_electrode(const Device *device, const Setting *place, const char *name, int *electrode) {
  Suggestion suggestion = suggestion_create(place->arena, name);
  for (*electrode = 0; *electrode < device->electrode_count; ++*electrode) {
    if (!strcmp(device->electrodes[*electrode].name, name)) return 0;
    suggestion_offer(&suggestion, device->electrodes[*electrode].name);
  }
  FAIL_AT(place, "\"%s\" is not in the list of electrodes; %s", name, suggestion_text(&suggestion));
}

Status read_point(const Mesh *mesh, const Setting *list, double point[3]) {
  REQUIRE_AT(list->count == mesh->dimension, list, "%d coordinates are expected", mesh->dimension);
  for (int i = 0; i < 3; i++) point[i] = i < mesh->dimension ? setting_entry(list, i)->number : 0;
  return 0;
}

Status read_direction(const Mesh *mesh, const Setting *list, double direction[3]) {
  TRY(read_point(mesh, list, direction));
  const double length = hypot(hypot(direction[0], direction[1]), direction[2]);
  REQUIRE_AT(length > 0, list, "a direction cannot be zero");
  for (int i = 0; i < 3; i++) direction[i] /= length;
  return 0;
}
