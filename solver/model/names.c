// From the names and coordinates in a case to elements and to the parts of a mesh, with a message where there is none.
#include "solver/model/names.h"

#include "support/text.h"

#include <string.h>

Status geometry_choose_element(const Setting *group, int dimension, const Element **element) {
  const Setting *given = setting_member(group, "element");
  *element = given ? element_of_key(given->text) : element_of_kind(dimension == 2 ? QUADRILATERAL_9 : HEXAHEDRON_27);
  REQUIRE_AT((*element)->dimension == dimension, given, "the %s is no element of a %dD mesh", (*element)->name,
             dimension);
  return 0;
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

Status find_electrode(const Problem *problem, const Setting *place, const char *name, int *electrode) {
  Suggestion suggestion = suggestion_create(place->arena, name);
  for (*electrode = 0; *electrode < problem->electrode_count; ++*electrode) {
    if (!strcmp(problem->electrodes[*electrode].name, name)) return 0;
    suggestion_offer(&suggestion, problem->electrodes[*electrode].name);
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
