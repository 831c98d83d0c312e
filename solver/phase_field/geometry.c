// From the mesh group of a case to a mesh, and from names in the case to its parts.
#include "meshes/built_in.h"
#include "solver/phase_field/device.h"
#include "support/text.h"

#include <string.h>

static Status create_box(Arena *arena, const Setting *group, Mesh **mesh) {
  const Setting *size = setting_member(group, "size"), *elements = setting_member(group, "elements");
  REQUIRE_AT(size->count == 2, size, "two lengths are expected, not %d", size->count);
  REQUIRE_AT(elements->count == size->count, elements, "%d counts are expected, one per length", size->count);
  BoxShape shape = {.dimension = size->count};
  for (int i = 0; i < shape.dimension; i++) {
    shape.size[i] = setting_entry(size, i)->number;
    shape.elements[i] = (int)setting_entry(elements, i)->number;
  }
  TRY_AT(mesh_create_box(arena, &shape, mesh), elements);
  return 0;
}

Status geometry_create(Arena *arena, const Case *input, Mesh **whole) {
  const Setting *group = case_group(input, "mesh");
  if (setting_is(group, "shape", "box")) return create_box(arena, group, whole);
  const InterdigitatedShape shape = {.thickness = setting_number(group, "thickness", 0),
                                     .electrode_width = setting_number(group, "electrode_width", 0),
                                     .gap = setting_number(group, "gap", 0),
                                     .substrate_thickness = setting_number(group, "substrate_thickness", 0),
                                     .element_size = setting_number(group, "element_size", 0)};
  TRY_AT(mesh_create_interdigitated(arena, &shape, whole), setting_member(group, "element_size"));
  return 0;
}

Status find_boundary(const Mesh *mesh, const Setting *place, const char *name, int *boundary) {
  if ((*boundary = mesh_find_boundary(mesh, name)) >= 0) return 0;
  Suggestion suggestion = suggestion_create(place->arena, name);
  for (int b = 0; b < mesh->boundary_count; b++) suggestion_offer(&suggestion, mesh->boundaries[b].name);
  FAIL_AT(place, "the mesh has no boundary \"%s\"; %s", name, suggestion_text(&suggestion));
}

Status find_region(const Mesh *mesh, const Setting *place, const char *name, int *region) {
  if ((*region = mesh_find_region(mesh, name)) >= 0) return 0;
  Suggestion suggestion = suggestion_create(place->arena, name);
  for (int r = 0; r < mesh->region_count; r++) suggestion_offer(&suggestion, mesh->region_names[r]);
  FAIL_AT(place, "the mesh has no region \"%s\"; %s", name, suggestion_text(&suggestion));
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
