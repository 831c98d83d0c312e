// Reads the keys of keys/mesh.inc.
#include "solver/input/mesh_settings.h"

#include "solver/input/members.h"

static LayerSettings read_layer(const Setting *group) {
  return (LayerSettings){.place = group,
                         .name = member_name(group, "name"),
                         .thickness = member_number(group, "thickness"),
                         .elements = member_integer(group, "elements"),
                         .x = member_numbers(group, "x"),
                         .y = member_numbers(group, "y"),
                         .height = member_numbers(group, "height"),
                         .bottom = setting_text(group, "bottom"),
                         .top = setting_text(group, "top")};
}

LayerList layer_list_read(const Setting *list) {
  LayerList layers = {0};
  READ_LIST(layers, list, read_layer);
  return layers;
}

MeshSettings mesh_settings_read(const Setting *group) {
  static const char *const shapes[] = {[SHAPE_BOX] = "box",     [SHAPE_INTERDIGITATED] = "interdigitated",
                                       [SHAPE_PLATE] = "plate", [SHAPE_BEAM] = "beam",
                                       [SHAPE_DISK] = "disk",   [SHAPE_RING] = "ring",
                                       [SHAPE_SHELL] = "shell"};
  const Setting *adapt = setting_member(group, "adapt");
  return (MeshSettings){.place = group,
                        .shape = setting_member(group, "file") ? SHAPE_OF_FILE : MEMBER_CHOICE(group, "shape", shapes),
                        .element = member_name(group, "element"),
                        .element_size = member_number(group, "element_size"),
                        .element_size_place = setting_member(group, "element_size"),
                        .adapt = member_switch(group, "adapt"),
                        .finest = member_number(adapt, "finest"),
                        .adapt_place = adapt,
                        .file = member_path(group, "file"),
                        .unit = member_name(group, "unit"),
                        .allow_unglued = member_switch(group, "allow_unglued"),
                        .size = member_numbers(group, "size"),
                        .elements = member_numbers(group, "elements"),
                        .grading = member_numbers(group, "grading"),
                        .thickness = member_number(group, "thickness"),
                        .electrode_width = member_number(group, "electrode_width"),
                        .gap = member_number(group, "gap"),
                        .substrate_thickness = member_number(group, "substrate_thickness"),
                        .half_cell = member_switch(group, "half_cell"),
                        .length = member_number(group, "length"),
                        .width = member_number(group, "width"),
                        .radius = member_number(group, "radius"),
                        .inner_radius = member_number(group, "inner_radius"),
                        .sector = member_number(group, "sector"),
                        .around = member_integer(group, "around"),
                        .layers = layer_list_read(setting_member(group, "layers")),
                        .parts = layer_list_read(setting_member(group, "parts"))};
}
