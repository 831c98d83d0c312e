// Probes and working points.
#include "solver/device/device.h"
#include "support/parallel.h"
#include "support/text.h"

#include <string.h>

Status find_point(const Device *device, const Setting *place, const char *name, int *point) {
  Suggestion suggestion = suggestion_create(place->arena, name);
  for (*point = 0; *point < device->point_count; ++*point) {
    if (!strcmp(device->points[*point].name, name)) return 0;
    suggestion_offer(&suggestion, device->points[*point].name);
  }
  FAIL_AT(place, "there is no working point \"%s\"; %s", name, suggestion_text(&suggestion));
}

Status points_read(Device *device) {
  const Setting *list = setting_member(case_group(device->input, "output"), "probes");
  REQUIRE_AT(setting_count(list) <= MAX_PROBES, list, "there are more than the limit of %d probes", MAX_PROBES);
  device->probes = NEW(device->arena, Probe, setting_count(list));
  FOR_EACH_SETTING(entry, list) {
    const char *name = device->probes[device->probe_count++].name = setting_text(entry, "name");
    for (int p = 0; p + 1 < device->probe_count; p++)
      REQUIRE_AT(strcmp(device->probes[p].name, name) != 0, entry, "another probe has this name");
  }
  FOR_EACH_SETTING(entry, case_group(device->input, "points")) {
    const char *name = setting_text(entry, "name");
    const int places = (setting_member(entry, "at") != NULL) + (setting_member(entry, "on") != NULL);
    int w = 0;
    REQUIRE_AT(places == device_has_mesh(device), entry, "%s",
               device_has_mesh(device) ? "a working point is either \"on\" a boundary or \"at\" a place"
                                       : "a model without a mesh knows its points by name alone");
    if (device_has_mesh(device)) APPEND(device->arena, device->points, device->point_count, ((WorkingPoint){name}));
    REQUIRE_AT(device->point_count <= MAX_WORKING_POINTS, entry, "there are more than the limit of %d points",
               MAX_WORKING_POINTS);
    TRY(find_point(device, entry, name, &w));
    REQUIRE_AT(!device->points[w].source, entry, "another point has this name");
    for (int p = 0; p < device->probe_count; p++)
      REQUIRE_AT(strcmp(device->probes[p].name, name) != 0, entry, "a probe has this name");
    device->points[w].source = entry;
  }
  return 0;
}

static Status locate(const Device *device, const Mesh *whole, const Setting *at, Probe *probe) {
  const MeshPart *part = device->part;
  double point[3];
  TRY(read_point(whole, at, point));
  int cell = mesh_locate(whole, point, probe->shape);
  TRY(parallel_share(device->comm, &cell, sizeof cell));
  TRY(parallel_share(device->comm, probe->shape, sizeof probe->shape));
  REQUIRE_AT(cell >= 0, at, "(%g, %g, %g) m lies outside the mesh", point[0], point[1], point[2]);
  probe->cell = NONE;
  for (int c = 0; c < part->mesh->cell_count; c++)
    if (part->cell_number[c] == cell) probe->cell = c;
  return 0;
}

Status points_place(Device *device, const Mesh *whole) {
  Probe *probe = device->probes;
  FOR_EACH_SETTING(entry, setting_member(case_group(device->input, "output"), "probes"))
  TRY(locate(device, whole, setting_member(entry, "at"), probe++));
  for (int w = 0; w < device->point_count && device_has_mesh(device); w++) {
    WorkingPoint *point = &device->points[w];
    const Setting *on = setting_member(point->source, "on"), *direction = setting_member(point->source, "direction");
    point->boundary = point->place.cell = NONE;
    point->direction[whole->dimension - 1] = !on;
    if (direction) TRY(read_direction(whole, direction, point->direction));
    TRY(on ? find_boundary(whole, on, on->text, &point->boundary)
           : locate(device, whole, setting_member(point->source, "at"), &point->place));
  }
  return 0;
}

const char *probe_quantity(const Device *device, int component, const char **axis) {
  static const char *const quantities[] = {"displacement_at", "polarization_at", "potential_at"};
  const Layout *layout = &device->layout;
  const Field field = layout_field(layout, component);
  const bool fluid = device->fluid_unit > 0 && component == layout->polarization;
  *axis = field == POTENTIAL || fluid ? ""
                                      : axis_name(field == POLARIZATION ? component - layout->polarization : component);
  return fluid ? "pressure_at" : device->has[field] ? quantities[field] : NULL;
}
