// Supports, electrodes and the boundaries of fluids, as facts about the nodes of the whole mesh.
#include "solver/device/constraints.h"

#include "solver/device/free_modes.h"
#include "solver/device/misfit.h"
#include "solver/model/electric_survey.h"
#include "solver/model/names.h"
#include "support/parallel.h"

static NodeFacts *find_components(Arena *scratch, const Problem *problem, const Mesh *whole) {
  NodeFacts *nodes = NEW(scratch, NodeFacts, whole->node_count);
  for (const Cell *cell = whole->cells; cell < whole->cells + whole->cell_count; cell++)
    for (int a = 0; a < cell->element->node_count; a++)
      nodes[whole->partner[cell->nodes[a]]].components |= problem->regions[cell->region].components;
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

static void hold_axis(const Mesh *whole, NodeFacts *nodes) {
  for (int n = 0; n < whole->node_count && whole->turning_radius > 0; n++)
    if (whole->coordinates[n][0] < 1e-9 * whole->turning_radius) nodes[n].held |= 1;
}

static Status constrain_fluids(const Problem *problem, const Mesh *whole, NodeFacts *nodes) {
  const unsigned fluid = layout_components(&problem->layout, SOUND);
  for (const Cell *cell = whole->cells; cell < whole->cells + whole->cell_count; cell++)
    for (int a = 0; a < cell->element->node_count && problem->regions[cell->region].absorber.rate > 0; a++)
      nodes[whole->partner[cell->nodes[a]]].outside = true;
  FOR_EACH_SETTING(entry, case_group(problem->input, "acoustics")) {
    int index = 0, found = 0;
    TRY(find_boundary(whole, entry, entry->name, &index));
    for (int k = 0; k < whole->boundaries[index].node_count; k++) {
      NodeFacts *facts = &nodes[whole->partner[whole->boundaries[index].nodes[k]]];
      found += (facts->components & fluid) != 0;
      if (setting_is(entry, "type", "free")) facts->held |= facts->components & fluid;
      facts->outside |= setting_is(entry, "type", "absorbing") || setting_is(entry, "type", "spherical");
    }
    REQUIRE_AT(found || problem->traits->is_equilibrium, entry, "this boundary touches no fluid");
  }
  return 0;
}

static Status apply_electrodes(Arena *scratch, const Problem *problem, const Mesh *whole, NodeFacts *nodes) {
  ElectricSurvey survey;
  TRY(electrodes_survey(scratch, problem, whole, &survey));
  for (int n = 0; n < whole->node_count; n++) {
    nodes[n].touching = survey.nodes[n].touching;
    nodes[n].electrode = survey.nodes[n].electrode;
    nodes[n].conductor = survey.nodes[n].conductor;
    nodes[n].body[POTENTIAL] = survey.nodes[n].body;
  }
  return 0;
}

// The facts are gathered at the nodes that stand for their periodic images, then copied to those.
static Status find_facts(Arena *scratch, Discretization *discretization, const Mesh *whole, NodeFacts **result) {
  const Problem *problem = discretization->problem;
  NodeFacts *nodes = find_components(scratch, problem, whole);
  *result = nodes;
  FOR_EACH_SETTING(support, case_group(problem->input, "supports")) TRY(apply_support(whole, support, nodes));
  TRY(apply_electrodes(scratch, problem, whole, nodes));
  TRY(constrain_fluids(problem, whole, nodes));
  hold_axis(whole, nodes);
  bodies_find(scratch, problem, whole, nodes);
  TRY(misfit_hold_sides(problem, whole, nodes));
  free_modes_find(discretization, whole, nodes);
  for (int n = 0; n < whole->node_count; n++) nodes[n] = nodes[whole->partner[n]];
  return 0;
}

Status constraints_apply(Arena *scratch, Discretization *discretization, const Mesh *whole, NodeFacts **nodes) {
  MPI_Comm comm = discretization->comm;
  TRY_ON_ROOT(comm, find_facts(scratch, discretization, whole, nodes));
  TRY(parallel_share(comm, &discretization->free_mode_count, sizeof discretization->free_mode_count));
  const int count = discretization->free_mode_count;
  if (parallel_rank(comm)) discretization->free_modes = NEW(discretization->arena, FreeMode, count);
  return parallel_share(comm, discretization->free_modes, (size_t)count * sizeof(FreeMode));
}

void constraints_key_nodes(const Discretization *discretization, unsigned components, bool include_held, int *keys) {
  const Layout *layout = &discretization->problem->layout;
  const Mesh *mesh = discretization->part->mesh;
  for (int n = 0; n < mesh->node_count; n++) {
    const NodeFacts *node = &discretization->nodes[n];
    const unsigned unknown = components & node->components & ~(include_held ? 0U : node->held);
    for (int c = 0; c < layout->count; c++)
      keys[node_slot(discretization, n, c)] =
          unknown >> c & 1 ? node_slot(discretization, mesh->partner[n], c) : NO_UNKNOWN;
    int *potential_key = &keys[node_slot(discretization, n, layout->potential)];
    if (node->electrode != NONE)
      *potential_key = keys[electrode_slot(discretization, node->electrode)];
    else if (node->conductor != NONE && *potential_key != NO_UNKNOWN)
      *potential_key = node_slot(discretization, node->conductor, layout->potential);
  }
}
