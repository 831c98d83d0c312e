// Looks names up in the mesh or in the problem. For an unknown one, all that exist are offered as suggestions.
#include "solver/model/names.h"

#include "support/suggestion.h"

#include <string.h>

Status find_element(const MeshSettings *mesh, int dimension, const Element **element) {
  if (mesh->element.place)
    *element = element_of_key(mesh->element.text);
  else
    *element = element_of_kind(dimension == 2 ? QUADRILATERAL_9 : HEXAHEDRON_27);
  REQUIRE_AT((*element)->dimension == dimension, mesh->element.place, "the %s is no element of a %dD mesh",
             (*element)->name, dimension);
  return 0;
}

Status refuse_boundary(const Mesh *mesh, const Place *place, const char *name) {
  Suggestion suggestion = suggestion_create(place_arena(place), name);
  for (int b = 0; b < mesh->boundary_count; b++) suggestion_offer(&suggestion, mesh->boundaries[b].name);
  FAIL_AT(place, "the mesh has no boundary \"%s\"; %s", name, suggestion_text(&suggestion));
}

Status find_boundary(const Mesh *mesh, const Place *place, const char *name, int *boundary) {
  *boundary = mesh_find_boundary(mesh, name);
  return *boundary >= 0 ? 0 : refuse_boundary(mesh, place, name);
}

bool mesh_file_lacks_groups(const Case *input, const Mesh *mesh) {
  return input->mesh.shape == SHAPE_OF_FILE && mesh->region_count == 1 && !mesh->region_tags[0];
}

Status find_region(const Case *input, const Mesh *mesh, const Place *place, const char *name, int *region) {
  *region = mesh_find_region(mesh, name);
  if (*region >= 0) return 0;
  Suggestion suggestion = suggestion_create(place_arena(place), name);
  for (int r = 0; r < mesh->region_count; r++) suggestion_offer(&suggestion, mesh->region_names[r]);
  const char *hint = "";
  if (mesh_file_lacks_groups(input, mesh))
    hint = ". No cell of its file is in a physical group. In format 2.2, Gmsh drops the groups under "
           "-save_all or Mesh.SaveAll";
  FAIL_AT(place, "the mesh has no region \"%s\"; %s%s", name, suggestion_text(&suggestion), hint);
}

Status find_electrode(const Problem *problem, const Place *place, const char *name, int *electrode) {
  Suggestion suggestion = suggestion_create(place_arena(place), name);
  for (int e = 0; e < problem->electrode_count; e++) {
    if (!strcmp(problem->electrodes[e].name, name)) {
      *electrode = e;
      return 0;
    }
    suggestion_offer(&suggestion, problem->electrodes[e].name);
  }
  FAIL_AT(place, "\"%s\" is not in the list of electrodes; %s", name, suggestion_text(&suggestion));
}

Status point_of_list(const Mesh *mesh, NumberList list, double point[3]) {
  REQUIRE_AT(list.count == mesh->dimension, list.place, "%d coordinates are expected", mesh->dimension);
  for (int i = 0; i < 3; i++) point[i] = i < mesh->dimension ? list.items[i] : 0;
  return 0;
}

Status direction_of_list(const Mesh *mesh, NumberList list, double direction[3]) {
  TRY(point_of_list(mesh, list, direction));
  const double length = hypot(hypot(direction[0], direction[1]), direction[2]);
  REQUIRE_AT(length > 0, list.place, "a direction cannot be zero");
  for (int i = 0; i < 3; i++) direction[i] /= length;
  return 0;
}
