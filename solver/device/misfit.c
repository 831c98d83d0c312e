// The misfit strain of a film whose sides are not periodic.
//
// With a misfit u_m, the displacement along an axis x of the film's plane is u = u_m x + w. The mean strain between two
// sides is u_m only if w is the same on both, for otherwise w = (ε − u_m) x undoes it at no cost. Periodic sides see to
// that. So do supports that hold w at several x, like the base of an island, whose sides then stay free. Any other
// solid is a piece cut out of a wider film: we hold w on its two cuts, which still slide within their planes.
#include "solver/device/misfit.h"

// Nodes lie in one plane if they are within this share of the mesh's diameter of it.
static const double PLANE_TOLERANCE = 1e-8;

// A flat side counts as a cut through the film if it has at least this share of the solid's mean cross-section.
static const double LEAST_CUT_SHARE = 0.5;

typedef struct {
  double lower, upper;
} Interval;

static const Interval EMPTY = {INFINITY, -INFINITY};

static void widen(Interval *interval, double value) {
  interval->lower = fmin(interval->lower, value);
  interval->upper = fmax(interval->upper, value);
}

// One connected solid, seen along one axis.
typedef struct {
  int body, axis;
  double slack;         // in m
  Interval extent;      // of its nodes
  Interval held_values; // the displacements along the axis that supports give it
  bool is_periodic;
} Span;

static Span measure_span(const Mesh *whole, const NodeFacts *nodes, int body, int axis) {
  Span span = {.body = body,
               .axis = axis,
               .slack = PLANE_TOLERANCE * mesh_diameter(whole),
               .extent = EMPTY,
               .held_values = EMPTY};
  for (int n = 0; n < whole->node_count; n++) {
    if (nodes[n].body[DISPLACEMENT] != body) continue;
    const int partner = whole->partner[n];
    const double x = whole->coordinates[n][axis];
    widen(&span.extent, x);
    if (fabs(x - whole->coordinates[partner][axis]) > span.slack) span.is_periodic = true;
    if (node_is_supported(&nodes[partner], axis)) widen(&span.held_values, nodes[partner].support[axis]);
  }
  return span;
}

// Whether supports hold the solid at several places along the axis. Those at single nodes do not count: they would
// only dent it.
static bool supports_stretch(const Problem *problem, const Mesh *whole, const NodeFacts *nodes, const Span *span) {
  Interval held = EMPTY;
  for (const Support *support = problem->supports; support < problem->supports + problem->support_count; support++) {
    if (support->boundary == NONE || !support->settings->displacement[span->axis]) continue;
    const Boundary *boundary = &whole->boundaries[support->boundary];
    for (const int *node = boundary->nodes; node < boundary->nodes + boundary->node_count; node++)
      if (nodes[*node].body[DISPLACEMENT] == span->body) widen(&held, whole->coordinates[*node][span->axis]);
  }
  return held.upper - held.lower > span->slack;
}

// −1 on the lower side, +1 on the upper one, and 0 between them.
static int side_of(const Mesh *whole, const Span *span, int node) {
  const double x = whole->coordinates[node][span->axis];
  const bool is_upper = x > span->extent.upper - span->slack;
  const bool is_lower = x < span->extent.lower + span->slack;
  if (is_upper == is_lower) return 0;
  return is_upper ? 1 : -1;
}

// By Gauss's theorem ∫ ∂N/∂x dV = ∮ N n_x dA, so its sum over the nodes of a side is the area of that side.
static bool has_two_cuts(const Problem *problem, const Mesh *whole, const NodeFacts *nodes, const Span *span) {
  double volume = 0;
  double lower_area = 0;
  double upper_area = 0;
  for (const Cell *cell = whole->cells; cell < whole->cells + whole->cell_count; cell++) {
    if (!problem->regions[cell->region].has[DISPLACEMENT]) continue;
    if (nodes[cell->nodes[0]].body[DISPLACEMENT] != span->body) continue;
    const Element *element = cell->element;
    for (int q = 0; q < element->point_count; q++) {
      const ElementMap map = mesh_map(whole, cell, q);
      const double weight = element->weight[q] * map.measure;
      volume += weight;
      for (int a = 0; a < element->node_count; a++) {
        const int side = side_of(whole, span, cell->nodes[a]);
        if (!side) continue;
        double *area = side > 0 ? &upper_area : &lower_area;
        for (int i = 0; i < whole->dimension; i++)
          *area += side * weight * element->shape[q][1 + i][a] * map.inverse[i][span->axis];
      }
    }
  }
  const double cross_section = volume / (span->extent.upper - span->extent.lower);
  return fmin(lower_area, upper_area) >= LEAST_CUT_SHARE * cross_section;
}

static Status hold_cuts(const Problem *problem, const Mesh *whole, const Span *span, NodeFacts *nodes) {
  const Place *misfit = problem->input->model.misfit_strain_place;
  const char *axis = axis_name(span->axis);
  const bool has_support = span->held_values.lower <= span->held_values.upper;
  REQUIRE_AT(has_two_cuts(problem, whole, nodes, span), misfit,
             "nothing imposes this strain along %s, since the solid has no flat sides across that axis. Hold its base "
             "or its rim by a support with %s = 0, which then follows the misfit",
             axis, axis);
  REQUIRE_AT(!has_support || span->held_values.upper - span->held_values.lower <= span->slack, misfit,
             "this holds the sides across %s flat, but a support's displacement along %s varies", axis, axis);
  for (int n = 0; n < whole->node_count; n++) {
    if (nodes[n].body[DISPLACEMENT] != span->body || !side_of(whole, span, n)) continue;
    node_support(&nodes[whole->partner[n]], span->axis, has_support ? span->held_values.lower : 0);
  }
  return 0;
}

Status misfit_hold_sides(const Problem *problem, const Mesh *whole, NodeFacts *nodes) {
  if (!problem->input->model.misfit_strain_place) return 0;
  for (int body = 0; body < whole->node_count; body++) {
    if (nodes[body].body[DISPLACEMENT] != body) continue; // a body goes by the number of its first node
    for (int axis = 0; axis < whole->dimension - 1; axis++) {
      const Span span = measure_span(whole, nodes, body, axis);
      if (span.is_periodic || supports_stretch(problem, whole, nodes, &span)) continue;
      TRY(hold_cuts(problem, whole, &span, nodes));
    }
  }
  return 0;
}
