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
    for (int i = 0; i < whole->dimension; i++) axes |= (unsigned)(fabs(normal[i]) > LEAST_NORMAL * length) << i;
  }
  return axes;
}

// A load of 0 asks for nothing. One that varies has no number.
static bool pushes(const Formula *load) { return load && (formula_varies(load) || load->source->number != 0); }

// A `free` boundary holds the fluid's potential.
static bool is_free_surface(const Problem *problem, const Boundary *boundary, const NodeFacts *nodes) {
  for (int k = 0; k < boundary->node_count; k++)
    if (!(nodes[boundary->nodes[k]].held & layout_components(&problem->layout, SOUND))) return false;
  return boundary->node_count > 0;
}

static Status refuse_in_stage(const Problem *problem, const Stage *stage, const Mesh *whole, const NodeFacts *nodes) {
  for (const Traction *traction = stage->tractions; traction < stage->tractions + stage->traction_count; traction++) {
    const Boundary *boundary = &whole->boundaries[traction->boundary];
    for (int k = 0; k < boundary->node_count; k++)
      REQUIRE_AT(nodes[boundary->nodes[k]].components & 1, traction->source,
                 "this boundary lies on a region without elastic constants");
    const unsigned held = held_axes(boundary, nodes);
    for (int i = 0; i < whole->dimension; i++)
      REQUIRE_AT(!pushes(traction->component[i]) || !(held >> i & 1), traction->component[i]->source,
                 "this has no effect, since a support or the misfit holds all of \"%s\" along %s", traction->name,
                 axis_name(i));
  }
  for (const Source *source = stage->sources; source < stage->sources + stage->source_count; source++) {
    if ((source->kind != PRESSURE && source->kind != WALL_VELOCITY) || !pushes(source->formula)) continue;
    const Boundary *boundary = &whole->boundaries[source->target];
    REQUIRE_AT(source->kind != WALL_VELOCITY || !is_free_surface(problem, boundary, nodes), source->formula->source,
               "this has no effect, since \"%s\" is a free surface and no wall", boundary->name);
    const unsigned held = source->kind == PRESSURE ? held_axes(boundary, nodes) : 0;
    REQUIRE_AT(!held || normal_axes(whole, boundary) & ~held, source->formula->source,
               "this has no effect, since a support holds all of \"%s\" against it", boundary->name);
  }
  return 0;
}

Status held_loads_refuse(const Problem *problem, const Mesh *whole, const NodeFacts *nodes) {
  for (int s = 0; s < problem->stage_count; s++) TRY(refuse_in_stage(problem, &problem->stages[s], whole, nodes));
  return 0;
}

static Status refuse_force(Arena *scratch, const Discretization *discretization, const Source *force) {
  const Problem *problem = discretization->problem;
  double *weights = NEW(scratch, double, discretization->space.slot_count);
  TRY(sources_weigh_point(discretization, force->target, weights));
  double free_weight = 0;
  for (int n = 0; n < discretization->part->mesh->node_count; n++)
    for (int i = 0; i < problem->layout.dimension; i++)
      if (!(discretization->nodes[n].supported >> i & 1)) free_weight += fabs(weights[node_slot(discretization, n, i)]);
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
