// A device without a mesh: a reduced model or a stack. It has extra slots only, and its units are SI but for the
// voltage.
#include "solver/device/stack_chains.h"

#include <string.h>

static int electrode_named(const Device *device, const char *name) {
  for (int e = 0; e < device->electrode_count && name; e++)
    if (!strcmp(device->electrodes[e].name, name)) return e;
  return NONE;
}

static int add_electrode(Device *device, const char *name) {
  const int known = electrode_named(device, name);
  if (known != NONE) return known;
  APPEND(device->arena, device->electrodes, device->electrode_count, ((Electrode){name, NONE}));
  return device->electrode_count - 1;
}

static void add_point(Device *device, const char *name) {
  APPEND(device->arena, device->points, device->point_count,
         ((WorkingPoint){name, .boundary = NONE, .direction = {0, 1, 0}}));
}

static Status read_reduced(Device *device, const Setting *group) {
  const Setting *electrodes = setting_member(group, "electrodes"), *directions = setting_member(group, "directions");
  if (!electrodes) add_electrode(device, "bottom"), add_electrode(device, "top");
  FOR_EACH_SETTING(entry, electrodes) add_electrode(device, entry->text);
  REQUIRE_AT(!electrodes || (device->electrode_count == electrodes->count && electrodes->count > 1), electrodes,
             "two or more different names are expected");
  FOR_EACH_SETTING(entry, setting_member(group, "points")) add_point(device, entry->text);
  REQUIRE_AT(!directions || directions->count == 3 * device->point_count, directions,
             "three numbers per point are expected");
  for (int k = 0; k < setting_count(directions); k++)
    device->points[k / 3].direction[k % 3] = setting_entry(directions, k)->number;
  device->mode_count = setting_count(setting_member(group, "modes"));
  // An open electrode's voltage is about ω/√C times a mode's amplitude, and both must keep their digits in one vector.
  const Setting *capacitance = setting_member(group, "capacitance");
  double highest = 1;
  FOR_EACH_SETTING(mode, setting_member(group, "modes")) highest = fmax(highest, setting_number(mode, "frequency", 0));
  if (setting_count(capacitance) && capacitance->first->number > 0)
    device->scales.field = highest / sqrt(capacitance->first->number);
  device->scales.polarization = 1 / device->scales.field;
  return 0;
}

// Marks the electrodes that lie on one run of metal layers.
static Status join_through_metals(Device *device, const Setting *layers) {
  int *groups = NEW(device->arena, int, device->electrode_count);
  int touched = NONE; // by the present run
  for (int e = 0; e < device->electrode_count; e++) groups[e] = e;
  FOR_EACH_SETTING(layer, layers) {
    const Material *material = NULL;
    TRY(case_find_material(device->input, setting_member(layer, "name"), &material));
    if (!material->is_conductor) touched = NONE;
    for (int end = 0; end < 2 && material->is_conductor; end++) {
      const int e = electrode_named(device, stack_face_name(layer, end));
      if (e == NONE) continue;
      if (touched != NONE) set_unite(groups, touched, e);
      touched = e;
    }
  }
  for (int e = 0; e < device->electrode_count; e++) device->electrodes[e].metal = 1 + set_find(groups, e);
  return 0;
}

// The layers between electrodes join them to bodies.
static Status read_stack(Device *device, const Setting *group) {
  const Setting *layers = setting_member(group, "layers");
  int *bodies = NEW(device->arena, int, 2 * layers->count);
  ChainLink *links = NULL;
  TRY(stack_chains_find(device->arena, device->input, &links));
  for (int k = 0; k < 2 * layers->count; k++) bodies[k] = k;
  for (const ChainLink *link = links; link < links + layers->count; link++) {
    if (!link->ends[0]) continue;
    const int first = add_electrode(device, link->ends[0]);
    set_unite(bodies, first, add_electrode(device, link->ends[1]));
  }
  TRY(join_through_metals(device, layers));
  REQUIRE_AT(device->electrode_count > 1, layers,
             "no piezoelectric layer has names for its \"bottom\" and its \"top\", which are its electrodes");
  for (int e = 0; e < device->electrode_count; e++) device->electrodes[e].body = set_find(bodies, e);
  add_point(device, "back"), add_point(device, "front");
  return 0;
}

Status lumped_create(Device *device, Mesh **whole) {
  const Setting *reduced = case_group(device->input, "reduced");
  *whole = mesh_create(device->arena, 3, 0);
  device->layout = layout_create(3, 3);
  device->scales = (Scales){1, 1, 1, 1, 1};
  device->wetted = NONE;
  return reduced ? read_reduced(device, reduced) : read_stack(device, case_group(device->input, "stack"));
}
