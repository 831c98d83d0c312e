// Reads the keys of the model in keys/device.inc.
#include "solver/input/model_settings.h"

#include "solver/input/members.h"
#include "solver/input/schema.h"

ModelSettings model_settings_read(const Setting *group) {
  static const char *const geometries[] = {[GEOMETRY_PLANE_STRAIN] = "plane_strain",
                                           [GEOMETRY_PLANE_STRESS] = "plane_stress",
                                           [GEOMETRY_AXISYMMETRIC] = "axisymmetric"};
  return (ModelSettings){.geometry = MEMBER_CHOICE(group, "geometry", geometries),
                         .out_of_plane_strain = member_number(group, "out_of_plane_strain"),
                         .depth = member_number(group, "depth"),
                         .temperature = member_number(group, "temperature"),
                         .misfit_strain = member_number(group, "misfit_strain"),
                         .polarization_components = member_integer(group, "polarization_components"),
                         .geometry_place = setting_member(group, "geometry"),
                         .out_of_plane_strain_place = setting_member(group, "out_of_plane_strain"),
                         .depth_place = setting_member(group, "depth"),
                         .misfit_strain_place = setting_member(group, "misfit_strain"),
                         .polarization_components_place = setting_member(group, "polarization_components")};
}

const char *model_default_temperature(void) { return schema_find("model.temperature")->fallback; }
