// Periodic sides, supports and electrodes, as facts about the nodes of the whole mesh.
#include "solver/device/conductors.h"
#include "solver/device/contacts.h"
#include "solver/device/free_modes.h"
#include "solver/device/misfit.h"
#include "support/parallel.h"

#include <string.h>

Status constraints_pair_sides(Device *device, Mesh *whole, unsigned *periodic_axes) {
  const Setting *misfit = setting_member(case_group(device->input, "model"), "misfit_strain");
  const Setting *pair_of_axis[3] = {NULL};
  FOR_EACH_SETTING(pair, case_group(device->input, "periodic")) {
    int from = 0, to = 0, axis = 0;
    TRY(find_boundary(whole, setting_member(pair, "from"), setting_text(pair, "from"), &from));
    TRY(find_boundary(whole, setting_member(pair, "to"), setting_text(pair, "to"), &to));
    TRY_AT(parallel_agree(device->comm, parallel_rank(device->comm) ? 0 : mesh_make_periodic(whole, from, to, &axis)),
           pair);
    TRY(parallel_share(device->comm, &axis, sizeof axis));
    const Setting *earlier = pair_of_axis[axis];
    REQUIRE_AT(!earlier || !strcmp(setting_member(earlier, "mean_strain")->meaning,
                                   setting_member(pair, "mean_strain")->meaning),
               pair, "another pair along %s has another mean strain", axis_name(axis));
    REQUIRE_AT(!misfit || axis == whole->dimension - 1 || setting_member(pair, "mean_strain")->is_default, pair,
               "model.misfit_strain sets this mean strain already");
    pair_of_axis[axis] = pair;
    *periodic_axes |= 1U << axis;
  }
  SlotSpace *space = &device->space;
  for (int i = 0; i < whole->dimension && device->has[DISPLACEMENT]; i++)
    for (int j = 0; j <= i; j++) {
      const bool misfits = misfit && i == j && i < whole->dimension - 1;
      if (!misfits && !(pair_of_axis[i] && pair_of_axis[j])) continue;
      const double first = misfits ? misfit->number : setting_number(pair_of_axis[i], "mean_strain", 0),
                   second = setting_number(pair_of_axis[j], "mean_strain", 0);
      device->mean_strains[space->mean_strain_count] = i == j || (isnan(first) && isnan(second)) ? first : 0;
      space->mean_strains[space->mean_strain_count++] = (MeanStrain){i, j, NONE};
    }
  return 0;
}

static NodeFacts *find_components(Arena *scratch, const Device *device, const Mesh *whole) {
  NodeFacts *nodes = NEW(scratch, NodeFacts, whole->node_count);
  for (const Cell *cell = whole->cells; cell < whole->cells + whole->cell_count; cell++)
    for (int a = 0; a < cell->element->node_count; a++)
      nodes[whole->partner[cell->nodes[a]]].components |= device->regions[cell->region].law.components;
  for (int n = 0; n < whole->node_count; n++) nodes[n].electrode = nodes[n].touching = NONE;
  return nodes;
}

static Status hold_node(const Mesh *whole, const Setting *support, int node, NodeFacts *facts) {
  const double *x = whole->coordinates[node];
  for (int i = 0; i < whole->dimension; i++) {
    const Setting *component = setting_member(support, axis_name(i));
    double value = 0;
    if (!component) continue;
    TRY(formula_value(component->formula, x, 0, &value));
    REQUIRE_AT(!(facts->supported >> i & 1) || fabs(facts->support[i] - value) <= 1e-12 * mesh_diameter(whole),
               component, "another support gives the node at (%g, %g, %g) m another displacement", x[0], x[1], x[2]);
    facts->held = facts->supported |= 1U << i;
    facts->support[i] = value;
  }
  return 0;
}

static Status supported_nodes(const Mesh *whole, const Setting *support, int *single, const int **list, int *count) {
  const Setting *on = setting_member(support, "on"), *at = setting_member(support, "at");
  REQUIRE_AT(!on != !at, support, "a support is either \"on\" a boundary or \"at\" a point");
  if (on) {
    int boundary = 0;
    TRY(find_boundary(whole, on, on->text, &boundary));
    *list = whole->boundaries[boundary].nodes;
    *count = whole->boundaries[boundary].node_count;
    return 0;
  }
  double point[3], distance = 0;
  TRY(read_point(whole, at, point));
  *single = mesh_nearest_node(whole, point, &distance);
  const double *x = whole->coordinates[*single];
  REQUIRE_AT(distance <= 1e-5 * mesh_diameter(whole), at, "there is no node here; the nearest is at (%g, %g, %g) m",
             x[0], x[1], x[2]);
  *list = single;
  *count = 1;
  return 0;
}

static Status apply_support(const Mesh *whole, const Setting *support, NodeFacts *nodes) {
  int single = 0, count = 0, held = 0;
  const int *list = NULL;
  TRY(supported_nodes(whole, support, &single, &list, &count));
  REQUIRE_AT(whole->dimension == 3 || !setting_member(support, "z"), support, "a 2D model has no displacement along z");
  REQUIRE_AT(support->count > 1, support, "the support holds nothing; give a displacement such as y = 0");
  for (int k = 0; k < count; k++) {
    const int node = whole->partner[list[k]];
    if (!(nodes[node].components & 1)) continue;
    TRY(hold_node(whole, support, node, &nodes[node]));
    held++;
  }
  REQUIRE_AT(held, support, "nothing here deforms: the region has no elastic constants");
  return 0;
}

static Status apply_electrode(Device *device, const Mesh *whole, const Setting *entry, NodeFacts *nodes) {
  int index = 0, found = 0;
  TRY(find_boundary(whole, entry, entry->text, &index));
  const Boundary *boundary = &whole->boundaries[index];
  const int number = device->electrode_count;
  for (int e = 0; e < number; e++)
    REQUIRE_AT(strcmp(device->electrodes[e].name, entry->text) != 0, entry, "\"%s\" is listed twice", entry->text);
  Electrode electrode = {entry->text, index, .lower = {INFINITY, INFINITY, INFINITY},
                         .upper = {-INFINITY, -INFINITY, -INFINITY}};
  for (int k = 0; k < boundary->node_count; k++) {
    NodeFacts *facts = &nodes[whole->partner[boundary->nodes[k]]];
    if (!(facts->components >> device->layout.potential & 1)) continue;
    REQUIRE_AT(facts->touching == NONE || facts->touching == number, entry,
               "the electrodes \"%s\" and \"%s\" touch, so they cannot have potentials of their own", entry->text,
               device->electrodes[facts->touching].name);
    facts->touching = number;
    for (int i = 0; i < 3; i++) {
      electrode.lower[i] = fmin(electrode.lower[i], whole->coordinates[boundary->nodes[k]][i]);
      electrode.upper[i] = fmax(electrode.upper[i], whole->coordinates[boundary->nodes[k]][i]);
    }
    found++;
  }
  REQUIRE_AT(found || conductors_border(device, whole, boundary), entry,
             "\"%s\" touches no ferroelectric or dielectric region", entry->text);
  APPEND(device->arena, device->electrodes, device->electrode_count, electrode);
  return 0;
}

static void hold_axis(const Mesh *whole, NodeFacts *nodes) {
  for (int n = 0; n < whole->node_count && whole->turning_radius > 0; n++)
    if (whole->coordinates[n][0] < 1e-9 * whole->turning_radius) nodes[n].held |= 1;
}

// The facts are gathered at the nodes that stand for their periodic images, then copied to those.
static Status find_facts(Arena *scratch, Device *device, Mesh *whole, NodeFacts **result) {
  NodeFacts *nodes = *result = find_components(scratch, device, whole);
  FOR_EACH_SETTING(support, case_group(device->input, "supports")) TRY(apply_support(whole, support, nodes));
  FOR_EACH_SETTING(entry, case_group(device->input, "electrodes")) TRY(apply_electrode(device, whole, entry, nodes));
  TRY(contacts_read(device));
  TRY(conductors_join(scratch, device, whole, nodes));
  TRY(acoustics_constrain(device, whole, nodes));
  hold_axis(whole, nodes);
  for (int n = 0; n < whole->node_count; n++)
    if (nodes[n].touching != NONE && !device->electrodes[nodes[n].touching].contact)
      nodes[n].electrode = nodes[n].touching;
  bodies_find(scratch, device, whole, nodes);
  TRY(misfit_hold_sides(device, whole, nodes));
  free_modes_find(device, whole, nodes);
  for (int n = 0; n < whole->node_count; n++) nodes[n] = nodes[whole->partner[n]];
  return 0;
}

Status constraints_apply(Arena *scratch, Device *device, Mesh *whole, NodeFacts **nodes) {
  const bool root = parallel_rank(device->comm) == 0;
  TRY_ON_ROOT(device->comm, find_facts(scratch, device, whole, nodes));
  TRY(parallel_share(device->comm, &device->free_mode_count, sizeof device->free_mode_count));
  if (!root) device->free_modes = NEW(device->arena, FreeMode, device->free_mode_count);
  TRY(parallel_share(device->comm, device->free_modes, (size_t)device->free_mode_count * sizeof *device->free_modes));
  int e = 0;
  FOR_EACH_SETTING(entry, case_group(device->input, "electrodes")) {
    Electrode electrode = root ? device->electrodes[e++] : (Electrode){0};
    TRY(parallel_share(device->comm, &electrode, sizeof electrode));
    electrode.name = entry->text, electrode.contact = NULL; // pointers do not travel
    if (!root) APPEND(device->arena, device->electrodes, device->electrode_count, electrode);
  }
  return root ? 0 : contacts_read(device);
}
