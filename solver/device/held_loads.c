// A load on held components alone is taken up by the support, and changes no result. That is a mistake in the case
// which the solver would not show. A load that is held only in part is accepted.
#include "solver/device/held_loads.h"

#include "solver/device/sources.h"
#include "support/parallel.h"

// A facet faces along an axis if its unit normal has at least this component.
static const double LEAST_NORMAL = 1e-9;

// The weights of a working point add up to about 1. Below this, those on free nodes are rounding errors.
static const double LEAST_FREE_WEIGHT = 1e-9;

// The axes along which supports hold all nodes of a boundary, as bits.
static unsigned held_axes(const Boundary *boundary, const NodeFacts *nodes) {
  unsigned axes = boundary->node_count ? ~0U : 0;
  for (int k = 0; k < boundary->node_count; k++) axes &= nodes[boundary->nodes[k]].supported;
  return axes;
}

// The axes along which a pressure on a boundary pushes anywhere, as bits.
static unsigned normal_axes(const Mesh *whole, const Boundary *boundary) {
  unsigned axes = 0;
  for (const Cell *facet = boundary->facets; facet < boundary->facets + boundary->facet_count; facet++) {
    const ElementMap map = mesh_map(whole, facet, 0);
    const double *normal = map.inverse[2];
    const double length = hypot(hypot(normal[0], normal[1]), normal[2]);
    for (int i = 0; i < whole->dimension; i++)
      if (fabs(normal[i]) > LEAST_NORMAL * length) axes |= 1U << i;
  }
  return axes;
}

// A load of 0 asks for nothing. One that varies is taken to push.
static bool pushes(const Formula *load) { return load && (formula_varies(load) || load->constant != 0); }

// A `free` boundary holds the fluid's potential.
static bool is_free_surface(const Problem *problem, const Boundary *boundary, const NodeFacts *nodes) {
  for (int k = 0; k < boundary->node_count; k++)
    if (!(nodes[boundary->nodes[k]].held & layout_components(&problem->layout, SOUND))) return false;
  return boundary->node_count > 0;
}

static Status refuse_traction(const Traction *traction, const Mesh *whole, const NodeFacts *nodes) {
  const Boundary *boundary = &whole->boundaries[traction->boundary];
  for (int k = 0; k < boundary->node_count; k++)
    REQUIRE_AT(node_deforms(&nodes[boundary->nodes[k]]), traction->source,
               "this boundary lies on a region without elastic constants");
  const unsigned held = held_axes(boundary, nodes);
  for (int i = 0; i < whole->dimension; i++)
    REQUIRE_AT(!pushes(traction->component[i]) || !(held >> i & 1), traction->component[i]->source,
               "this has no effect, since a support or the misfit holds all of \"%s\" along %s", traction->name,
               axis_name(i));
  return 0;
}

static Status refuse_pressure(const Source *pressure, const Mesh *whole, const NodeFacts *nodes) {
  const Boundary *boundary = &whole->boundaries[pressure->target];
  const unsigned held = held_axes(boundary, nodes);
  REQUIRE_AT(!held || normal_axes(whole, boundary) & ~held, pressure->formula->source,
             "this has no effect, since a support holds all of \"%s\" against it", boundary->name);
  return 0;
}

static Status refuse_velocity(const Problem *problem, const Source *velocity, const Mesh *whole,
                              const NodeFacts *nodes) {
  const Boundary *boundary = &whole->boundaries[velocity->target];
  REQUIRE_AT(!is_free_surface(problem, boundary, nodes), velocity->formula->source,
             "this has no effect, since \"%s\" is a free surface and no wall", boundary->name);
  return 0;
}

Status held_loads_refuse(const Problem *problem, const Mesh *whole, const NodeFacts *nodes) {
  for (const Stage *stage = problem->stages; stage < problem->stages + problem->stage_count; stage++) {
    for (int t = 0; t < stage->traction_count; t++) TRY(refuse_traction(&stage->tractions[t], whole, nodes));
    for (const Source *source = stage->sources; source < stage->sources + stage->source_count; source++) {
      if (!pushes(source->formula)) continue;
      if (source->kind == PRESSURE) TRY(refuse_pressure(source, whole, nodes));
      if (source->kind == WALL_VELOCITY) TRY(refuse_velocity(problem, source, whole, nodes));
    }
  }
  return 0;
}

static Status refuse_force(Arena *scratch, const Discretization *discretization, const Source *force) {
  const Problem *problem = discretization->problem;
  double *weights = NEW(scratch, double, discretization->space.slot_count);
  TRY(sources_weigh_point(discretization, force->target, weights));
  double free_weight = 0;
  for (int n = 0; n < discretization->part->mesh->node_count; n++)
    for (int i = 0; i < problem->layout.dimension; i++)
      if (!node_is_supported(&discretization->nodes[n], i))
        free_weight += fabs(weights[node_slot(discretization, n, i)]);
  TRY(parallel_reduce(discretization->comm, MPI_SUM, &free_weight, 1));
  REQUIRE_AT(free_weight > LEAST_FREE_WEIGHT, force->formula->source,
             "this has no effect, since a support holds the point along its direction");
  return 0;
}

static Status refuse_forces(Arena *scratch, const Discretization *discretization) {
  const Problem *problem = discretization->problem;
  for (const Stage *stage = problem->stages; stage < problem->stages + problem->stage_count; stage++)
    for (const Source *source = stage->sources; source < stage->sources + stage->source_count; source++)
      if (source->kind == POINT_FORCE && pushes(source->formula)) TRY(refuse_force(scratch, discretization, source));
  return 0;
}

Status held_forces_refuse(const Discretization *discretization) {
  if (!problem_has_mesh(discretization->problem)) return 0;
  WITH_SCRATCH(refuse_forces(scratch, discretization));
}
