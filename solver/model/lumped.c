// A device without a mesh: a reduced model or a stack. It has extra slots only, and its units are SI but for the
// voltage.
#include "solver/model/lumped.h"

#include "solver/model/fields.h"
#include "solver/model/stack_chains.h"

#include <string.h>

static int electrode_named(const Problem *problem, const char *name) {
  for (int e = 0; e < problem->electrode_count && name; e++)
    if (!strcmp(problem->electrodes[e].name, name)) return e;
  return NONE;
}

static int add_electrode(Problem *problem, const char *name) {
  const int known = electrode_named(problem, name);
  if (known != NONE) return known;
  APPEND(problem->arena, problem->electrodes, problem->electrode_count, ((Electrode){name, NONE}));
  return problem->electrode_count - 1;
}

static void add_point(Problem *problem, const char *name) {
  APPEND(problem->arena, problem->points, problem->point_count,
         ((WorkingPoint){name, NEW(problem->arena, PointSettings, 1), .boundary = NONE, .direction = {0, 1, 0}}));
}

static Status read_reduced(Problem *problem, const Setting *group) {
  const Setting *electrodes = setting_member(group, "electrodes"), *directions = setting_member(group, "directions");
  if (!electrodes) add_electrode(problem, "bottom"), add_electrode(problem, "top");
  FOR_EACH_SETTING(entry, electrodes) add_electrode(problem, entry->text);
  REQUIRE_AT(!electrodes || (problem->electrode_count == electrodes->count && electrodes->count > 1), electrodes,
             "two or more different names are expected");
  FOR_EACH_SETTING(entry, setting_member(group, "points")) add_point(problem, entry->text);
  REQUIRE_AT(!directions || directions->count == 3 * problem->point_count, directions,
             "three numbers per point are expected");
  for (int k = 0; k < setting_count(directions); k++)
    problem->points[k / 3].direction[k % 3] = setting_entry(directions, k)->number;
  problem->mode_count = setting_count(setting_member(group, "modes"));
  // An open electrode's voltage is about ω/√C times a mode's amplitude, and both must keep their digits in one vector.
  const Setting *capacitance = setting_member(group, "capacitance");
  double highest = 1;
  FOR_EACH_SETTING(mode, setting_member(group, "modes")) highest = fmax(highest, setting_number(mode, "frequency", 0));
  if (setting_count(capacitance) && capacitance->first->number > 0)
    problem->scales.field = highest / sqrt(capacitance->first->number);
  problem->scales.polarization = 1 / problem->scales.field;
  return 0;
}

// Marks the electrodes that lie on one run of metal layers.
static Status join_through_metals(Problem *problem, const Setting *layers) {
  int *groups = NEW(problem->arena, int, problem->electrode_count);
  int touched = NONE; // by the present run
  for (int e = 0; e < problem->electrode_count; e++) groups[e] = e;
  FOR_EACH_SETTING(layer, layers) {
    const Material *material = NULL;
    TRY(case_find_material(problem->input, setting_member(layer, "name"), &material));
    if (!material->is_conductor) touched = NONE;
    for (int end = 0; end < 2 && material->is_conductor; end++) {
      const int e = electrode_named(problem, stack_face_name(layer, end));
      if (e == NONE) continue;
      if (touched != NONE) set_unite(groups, touched, e);
      touched = e;
    }
  }
  for (int e = 0; e < problem->electrode_count; e++) problem->electrodes[e].metal = 1 + set_find(groups, e);
  return 0;
}

// The layers between electrodes join them to bodies.
static Status read_stack(Problem *problem, const Setting *group) {
  const Setting *layers = setting_member(group, "layers");
  int *bodies = NEW(problem->arena, int, 2 * layers->count);
  ChainLink *links = NULL;
  TRY(stack_chains_find(problem->arena, problem->input, &links));
  for (int k = 0; k < 2 * layers->count; k++) bodies[k] = k;
  for (const ChainLink *link = links; link < links + layers->count; link++) {
    if (!link->ends[0]) continue;
    const int first = add_electrode(problem, link->ends[0]);
    set_unite(bodies, first, add_electrode(problem, link->ends[1]));
  }
  TRY(join_through_metals(problem, layers));
  REQUIRE_AT(problem->electrode_count > 1, layers,
             "no piezoelectric layer has names for its \"bottom\" and its \"top\", which are its electrodes");
  for (int e = 0; e < problem->electrode_count; e++) problem->electrodes[e].body = set_find(bodies, e);
  add_point(problem, "back"), add_point(problem, "front");
  return 0;
}

Status lumped_create(Problem *problem, Mesh **whole) {
  const Setting *reduced = case_group(problem->input, "reduced");
  *whole = mesh_create(problem->arena, 3, 0);
  problem->outline = *whole;
  problem->layout = layout_create(3, 3);
  problem->scales = (Scales){1, 1, 1, 1, 1};
  problem->wetted = NONE;
  TRY(fields_lay_out(problem));
  return reduced ? read_reduced(problem, reduced) : read_stack(problem, case_group(problem->input, "stack"));
}
