// Builds and applies the matrix of an interpolation, in compressed rows.
#include "meshes/interpolation.h"

#include <math.h>

// A shape function that is smaller is zero but for rounding. Leaving it out keeps a point on a facet from reading the
// nodes behind it, which may lack the field.
static const double NEGLIGIBLE_WEIGHT = 1e-13;

Interpolation interpolation_create(Arena *arena, int rows) {
  return (Interpolation){.arena = arena, .first = NEW(arena, int, rows + 1)};
}

static void add_term(Interpolation *interpolation, int node, double weight) {
  APPEND(interpolation->arena, interpolation->terms, interpolation->term_count, ((NodeWeight){node, weight}));
}

static void end_row(Interpolation *interpolation) {
  interpolation->row_count++;
  interpolation->first[interpolation->row_count] = interpolation->term_count;
}

void interpolation_add_copy(Interpolation *interpolation, int node) {
  add_term(interpolation, node, 1);
  end_row(interpolation);
}

void interpolation_add_point(Interpolation *interpolation, const Cell *cell, const ShapeValues shape) {
  for (int a = 0; a < cell->element->node_count; a++)
    if (fabs(shape[0][a]) > NEGLIGIBLE_WEIGHT) add_term(interpolation, cell->nodes[a], shape[0][a]);
  end_row(interpolation);
}

void interpolation_add_zero(Interpolation *interpolation) { end_row(interpolation); }

void interpolation_apply(const Interpolation *interpolation, int width, const double *at_nodes, double *at_points) {
  for (int row = 0; row < interpolation->row_count; row++) {
    double *sums = at_points + (size_t)row * width;
    for (int c = 0; c < width; c++) sums[c] = 0;
    for (int t = interpolation->first[row]; t < interpolation->first[row + 1]; t++) {
      const NodeWeight term = interpolation->terms[t];
      for (int c = 0; c < width; c++) sums[c] += term.weight * at_nodes[(size_t)term.node * width + c];
    }
  }
}
