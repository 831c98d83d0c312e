// Turns supports, electrodes and the boundaries of fluids into facts about the nodes of the whole mesh. What they leave
// free is then held by the misfit, or pinned as a free mode. The facts are gathered at the nodes that stand for their
// periodic images, and copied to those at the end.
#include "solver/device/constraints.h"

#include "solver/device/free_modes.h"
#include "solver/device/misfit.h"
#include "solver/model/electric_survey.h"
#include "solver/model/names.h"
#include "support/parallel.h"

// Two supports agree on a node if their displacements differ by at most this share of the mesh's diameter, which allows
// for rounding only.
static const double AGREEMENT_TOLERANCE = 1e-12;

// A support at a point takes a node within this share of the diameter, so coordinates can be typed with six digits.
static const double NODE_TOLERANCE = 1e-5;

// A node lies on the axis of an axisymmetric model if its radius is below this share of the largest.
static const double AXIS_TOLERANCE = 1e-9;

enum { RADIAL_AXIS = 0 };

static NodeFacts *find_components(Arena *scratch, const Problem *problem, const Mesh *whole) {
  NodeFacts *nodes = NEW(scratch, NodeFacts, whole->node_count);
  for (const Cell *cell = whole->cells; cell < whole->cells + whole->cell_count; cell++)
    for (int a = 0; a < cell->element->node_count; a++)
      nodes[whole->partner[cell->nodes[a]]].components |= problem->regions[cell->region].components;
  return nodes;
}

static Status hold_node(const Mesh *whole, const SupportSettings *support, int node, NodeFacts *facts) {
  const double *x = whole->coordinates[node];
  for (int i = 0; i < whole->dimension; i++) {
    const Formula *displacement = support->displacement[i];
    if (!displacement) continue;
    double value = 0;
    TRY(formula_value(displacement, x, 0, &value));
    REQUIRE_AT(!node_is_supported(facts, i) ||
                   fabs(facts->support[i] - value) <= AGREEMENT_TOLERANCE * mesh_diameter(whole),
               displacement->source, "another support gives the node at (%g, %g, %g) m another displacement", x[0],
               x[1], x[2]);
    node_support(facts, i, value);
  }
  return 0;
}

static Status hold_nodes(const Mesh *whole, const SupportSettings *support, const int *list, int count,
                         NodeFacts *nodes) {
  const Formula *const *displacement = support->displacement;
  REQUIRE_AT(whole->dimension == 3 || !displacement[2], support->place, "a 2D model has no displacement along z");
  REQUIRE_AT(displacement[0] || displacement[1] || displacement[2], support->place,
             "the support holds nothing; give a displacement such as y = 0");
  bool holds_any = false;
  for (int k = 0; k < count; k++) {
    const int node = whole->partner[list[k]];
    if (!node_deforms(&nodes[node])) continue;
    TRY(hold_node(whole, support, node, &nodes[node]));
    holds_any = true;
  }
  REQUIRE_AT(holds_any, support->place, "nothing here deforms: the region has no elastic constants");
  return 0;
}

// The axis to which a boundary is normal, or NONE.
static int normal_axis(const Mesh *whole, const Boundary *boundary) {
  const double tolerance = NODE_TOLERANCE * mesh_diameter(whole);
  for (int i = 0; i < whole->dimension; i++) {
    double spread = 0;
    for (int k = 0; k < boundary->node_count; k++)
      spread = fmax(spread, fabs(whole->coordinates[boundary->nodes[k]][i] - whole->coordinates[*boundary->nodes][i]));
    if (spread <= tolerance) return i;
  }
  return NONE;
}

// A vector that is its own mirror image has no component across the plane. The other components, and the potential,
// have no slope across it, which the weak form gives by itself.
static Status hold_mirror(const Problem *problem, const Mesh *whole, const SupportSettings *support,
                          const Boundary *boundary, NodeFacts *nodes) {
  const Formula *const *displacement = support->displacement;
  REQUIRE_AT(!displacement[0] && !displacement[1] && !displacement[2], support->place,
             "a mirror plane takes no displacement; give that in a support of its own");
  const int axis = normal_axis(whole, boundary);
  REQUIRE_AT(axis != NONE, support->on.place, "a mirror plane must be flat, and normal to an axis");
  const unsigned polar = layout_components(&problem->layout, POLARIZATION);
  const unsigned across = polar & 1U << (problem->layout.polarization + axis);
  bool holds_any = false;
  for (int k = 0; k < boundary->node_count; k++) {
    NodeFacts *facts = &nodes[whole->partner[boundary->nodes[k]]];
    const double *x = whole->coordinates[boundary->nodes[k]];
    REQUIRE_AT(!node_is_supported(facts, axis) || facts->support[axis] == 0, support->place,
               "another support moves the node at (%g, %g, %g) m out of this mirror plane", x[0], x[1], x[2]);
    if (node_deforms(facts)) node_support(facts, axis, 0);
    facts->held |= facts->components & across;
    holds_any |= node_deforms(facts) || (facts->components & across);
  }
  REQUIRE_AT(holds_any, support->place, "nothing here deforms or is ferroelectric, so the mirror holds nothing");
  return 0;
}

static Status find_node(const Mesh *whole, NumberList at, int *node) {
  double point[3];
  double distance = 0;
  TRY(point_of_list(whole, at, point));
  *node = mesh_nearest_node(whole, point, &distance);
  const double *x = whole->coordinates[*node];
  REQUIRE_AT(distance <= NODE_TOLERANCE * mesh_diameter(whole), at.place,
             "there is no node here; the nearest is at (%g, %g, %g) m", x[0], x[1], x[2]);
  return 0;
}

static Status apply_support(const Problem *problem, const Mesh *whole, const Support *support, NodeFacts *nodes) {
  const SupportSettings *settings = support->settings;
  const bool is_on = settings->on.place != NULL;
  const bool is_at = settings->at.place != NULL;
  REQUIRE_AT(is_on != is_at, settings->place, "a support is either \"on\" a boundary or \"at\" a point");
  if (is_at) {
    REQUIRE_AT(!settings->is_mirror, settings->place, "a mirror plane is \"on\" a boundary, not \"at\" a point");
    int node = 0;
    TRY(find_node(whole, settings->at, &node));
    return hold_nodes(whole, settings, &node, 1, nodes);
  }
  if (support->boundary == NONE) return refuse_boundary(whole, settings->on.place, settings->on.text);
  const Boundary *boundary = &whole->boundaries[support->boundary];
  if (settings->is_mirror) return hold_mirror(problem, whole, settings, boundary, nodes);
  return hold_nodes(whole, settings, boundary->nodes, boundary->node_count, nodes);
}

// A node on the axis of an axisymmetric body cannot leave it.
static void hold_axis(const Mesh *whole, NodeFacts *nodes) {
  for (int n = 0; n < whole->node_count; n++)
    if (whole->coordinates[n][RADIAL_AXIS] < AXIS_TOLERANCE * whole->turning_radius) nodes[n].held |= 1U << RADIAL_AXIS;
}

static void mark_absorbers(const Problem *problem, const Mesh *whole, NodeFacts *nodes) {
  for (const Cell *cell = whole->cells; cell < whole->cells + whole->cell_count; cell++) {
    if (problem->regions[cell->region].absorber.rate == 0) continue;
    for (int a = 0; a < cell->element->node_count; a++) nodes[whole->partner[cell->nodes[a]]].outside = true;
  }
}

// A free surface has no pressure, so the fluid's potential is held there. The other types add terms to the equations.
static Status apply_acoustic_boundary(const Problem *problem, const Mesh *whole, const AcousticBoundary *acoustic,
                                      NodeFacts *nodes) {
  const AcousticSettings *settings = acoustic->settings;
  if (acoustic->boundary == NONE) return refuse_boundary(whole, settings->place, settings->name);
  const Boundary *boundary = &whole->boundaries[acoustic->boundary];
  const unsigned sound = layout_components(&problem->layout, SOUND);
  bool touches_fluid = false;
  for (int k = 0; k < boundary->node_count; k++) {
    NodeFacts *facts = &nodes[whole->partner[boundary->nodes[k]]];
    if (facts->components & sound) touches_fluid = true;
    if (settings->type == ACOUSTIC_FREE) facts->held |= facts->components & sound;
    if (settings->type == ACOUSTIC_ABSORBING || settings->type == ACOUSTIC_SPHERICAL) facts->outside = true;
  }
  REQUIRE_AT(touches_fluid || problem->traits->is_equilibrium, settings->place, "this boundary touches no fluid");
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

static Status find_facts(Arena *scratch, Discretization *discretization, const Mesh *whole, NodeFacts **result) {
  const Problem *problem = discretization->problem;
  NodeFacts *nodes = find_components(scratch, problem, whole);
  *result = nodes;
  for (int s = 0; s < problem->support_count; s++) TRY(apply_support(problem, whole, &problem->supports[s], nodes));
  TRY(apply_electrodes(scratch, problem, whole, nodes));
  mark_absorbers(problem, whole, nodes);
  for (int b = 0; b < problem->acoustic_boundary_count; b++)
    TRY(apply_acoustic_boundary(problem, whole, &problem->acoustic_boundaries[b], nodes));
  if (whole->turning_radius > 0) hold_axis(whole, nodes);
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

// The key of a node's slot is the number that its partner's slot would have on the whole mesh.
void constraints_key_nodes(const Discretization *discretization, unsigned components, bool include_held, int *keys) {
  const Layout *layout = &discretization->problem->layout;
  const Mesh *mesh = discretization->part->mesh;
  for (int n = 0; n < mesh->node_count; n++) {
    const NodeFacts *node = &discretization->nodes[n];
    const unsigned left_out = include_held ? 0U : node->held;
    const unsigned unknown = components & node->components & ~left_out;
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
