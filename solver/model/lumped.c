// A problem without a mesh has no regions and no nodes: only electrodes, working points, and the modes of a reduced
// model. Its units are SI, but for the voltage and the charge of a reduced model.
#include "solver/model/lumped.h"

#include "solver/model/fields.h"
#include "solver/model/stack_chains.h"
#include "support/sets.h"

#include <string.h>

// NONE for an unknown name, and for NULL.
static int electrode_named(const Problem *problem, const char *name) {
  if (!name) return NONE;
  for (int e = 0; e < problem->electrode_count; e++)
    if (!strcmp(problem->electrodes[e].name, name)) return e;
  return NONE;
}

// Adds it unless it is there, and returns its number.
static int add_electrode(Problem *problem, const char *name) {
  const int known = electrode_named(problem, name);
  if (known != NONE) return known;
  const Electrode electrode = {.name = name, .boundary = NONE};
  APPEND(problem->arena, problem->electrodes, problem->electrode_count, electrode);
  return problem->electrode_count - 1;
}

static void add_point(Problem *problem, const char *name) {
  static const PointSettings no_settings = {0};
  const WorkingPoint point = {.name = name, .settings = &no_settings, .boundary = NONE, .direction = {0, 1, 0}};
  APPEND(problem->arena, problem->points, problem->point_count, point);
}

static Status read_reduced_electrodes(Problem *problem, const NameList *names) {
  if (!names->place) {
    add_electrode(problem, "bottom");
    add_electrode(problem, "top");
    return 0;
  }
  FOR_EACH_ITEM(name, *names) { add_electrode(problem, name->text); }
  REQUIRE_AT(problem->electrode_count == names->count && names->count > 1, names->place,
             "two or more different names are expected");
  return 0;
}

static Status read_reduced_points(Problem *problem, const ReducedSettings *reduced) {
  const NumberList *directions = &reduced->directions;
  FOR_EACH_ITEM(name, reduced->points) { add_point(problem, name->text); }
  REQUIRE_AT(!directions->place || directions->count == 3 * problem->point_count, directions->place,
             "three numbers per point are expected");
  for (int k = 0; k < directions->count; k++) problem->points[k / 3].direction[k % 3] = directions->items[k];
  return 0;
}

// An open electrode's voltage is about ω/√C times a mode's amplitude, and both must keep their digits in one vector.
// The unit of charge is the inverse of that of voltage, so energies stay in J.
static void choose_reduced_scales(const ReducedSettings *reduced, Scales *scales) {
  double highest = 1; // in Hz
  FOR_EACH_ITEM(mode, reduced->modes) { highest = fmax(highest, mode->frequency); }
  const double capacitance = reduced->capacitance.count ? reduced->capacitance.items[0] : 0;
  if (capacitance > 0) scales->field = highest / sqrt(capacitance);
  scales->polarization = 1 / scales->field;
}

static Status read_reduced(Problem *problem, const ReducedSettings *reduced) {
  TRY(read_reduced_electrodes(problem, &reduced->electrodes));
  TRY(read_reduced_points(problem, reduced));
  problem->mode_count = reduced->modes.count;
  choose_reduced_scales(reduced, &problem->scales);
  return 0;
}

// Marks the electrodes that lie on one run of metal layers.
static Status join_through_metals(Problem *problem, const LayerList *layers) {
  int *groups = NEW(problem->arena, int, problem->electrode_count);
  for (int e = 0; e < problem->electrode_count; e++) groups[e] = e;
  int touched = NONE; // the last electrode on the present run
  for (int l = 0; l < layers->count; l++) {
    const Material *material = NULL;
    TRY(case_find_material(problem->input, layers->items[l].name.place, &material));
    if (!material->is_conductor) {
      touched = NONE;
      continue;
    }
    for (LayerFace face = LOWER_FACE; face <= UPPER_FACE; face++) {
      const int e = electrode_named(problem, stack_face_name(layers, l, face));
      if (e == NONE) continue;
      if (touched != NONE) set_unite(groups, touched, e);
      touched = e;
    }
  }
  for (int e = 0; e < problem->electrode_count; e++) problem->electrodes[e].metal = 1 + set_find(groups, e);
  return 0;
}

// The electrodes of a stack are the ends of its chains, and each chain joins its two to one body.
static Status read_stack(Problem *problem, const LayerList *layers) {
  ChainLink *links = NULL;
  TRY(stack_chains_find(problem->arena, problem->input, &links));
  const int most_electrodes = 2 * layers->count;
  int *bodies = NEW(problem->arena, int, most_electrodes);
  for (int e = 0; e < most_electrodes; e++) bodies[e] = e;
  for (const ChainLink *link = links; link < links + layers->count; link++) {
    if (!link->ends[LOWER_FACE]) continue;
    const int lower = add_electrode(problem, link->ends[LOWER_FACE]);
    const int upper = add_electrode(problem, link->ends[UPPER_FACE]);
    set_unite(bodies, lower, upper);
  }
  TRY(join_through_metals(problem, layers));
  REQUIRE_AT(problem->electrode_count > 1, layers->place,
             "no piezoelectric layer has names for its \"bottom\" and its \"top\", which are its electrodes");
  for (int e = 0; e < problem->electrode_count; e++) problem->electrodes[e].body = set_find(bodies, e);
  add_point(problem, "back");
  add_point(problem, "front");
  return 0;
}

Status lumped_create(Problem *problem, Mesh **whole) {
  const Case *input = problem->input;
  *whole = mesh_create(problem->arena, 3, 0);
  problem->outline = *whole;
  problem->layout = layout_create(3, 3);
  problem->scales = (Scales){.length = 1, .polarization = 1, .field = 1, .strain = 1, .volume = 1};
  problem->wetted = NONE;
  TRY(fields_lay_out(problem));
  return input->reduced.place ? read_reduced(problem, &input->reduced) : read_stack(problem, &input->stack.layers);
}
