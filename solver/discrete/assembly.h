// The one assembly loop. It knows elements and nodal components, but no physics: a law sees a jet at each Gauss point
// and answers with a flux or a tangent. Nodal arrays hold `components` values per node of this rank's part; a slot is
// a place in such an array. All lengths are scaled.
#pragma once

#include "meshes/partition.h"
#include "physics/jet.h"

// Up to LANES cells of one kind and region. Spare lanes repeat a cell, with weight 0.
typedef struct {
  const Element *element;
  int region, cell_count, cell[LANES];
  int first_point;     // in arrays with one Lanes per Gauss point of each batch
  int (*slots)[LANES]; // of each node's first component, in the order of basis_order_nodes
  Lanes *weight;       // per point: Gauss weight × Jacobian
  Lanes *inverse;      // ∂ξ_i/∂x_j
  int inverse_stride;  // from one point to the next; 0 if all cells are affine
  bool aligned;        // affine, with the reference axes along those of space
} Batch;

static inline const Lanes *batch_inverse(const Batch *batch, int point) {
  return batch->inverse + point * batch->inverse_stride;
}

typedef struct {
  const MeshPart *part;
  double length; // the unit of length
  int dimension, components;
  const unsigned *region_components;
  unsigned valued; // the components whose values a law uses, besides their slopes
  int batch_count, point_count;
  Batch *batches;
  int *place_of_cell;     // batch × LANES + lane
  PointTangent *tangents; // room for those of one batch, which any loop over the batches may overwrite
} Assembly;

// The components between the displacement, which comes first, and the potential, which is the last.
static inline unsigned assembly_inner_components(const Assembly *assembly) {
  return ((1U << (assembly->components - 1)) - 1) & ~((1U << assembly->dimension) - 1);
}

Assembly *assembly_create(Arena *arena, const MeshPart *part, double length, int components,
                          const unsigned *region_components, unsigned valued);

typedef struct {
  void (*visit)(void *context, const Batch *batch, const Jet *jets, Jet *fluxes); // one of each per Gauss point
  void *context;
  unsigned read, written; // the components that are interpolated, and whose fluxes are integrated
} Sweep;

// Visits every batch, and adds ∫ flux · (N, ∇N) dV to `residual`.
void assembly_sweep(const Assembly *assembly, const Sweep *sweep, const double *values, double *residual);
void assembly_interpolate(const Assembly *assembly, const Batch *batch, unsigned components, const double *values,
                          Jet *jets);

struct SurfaceLink;

typedef struct {
  void (*tangent)(void *context, const Batch *batch, int point, const Jet *jet, unsigned components,
                  PointTangent *tangent);
  void *context;
  const double *values;
  unsigned components; // of the rows and columns
  double (*link_stiffness)(void *context, const struct SurfaceLink *link, double gap);
  const double *joined; // the matrix of the joined slots
} TangentForm;

void assembly_batch_tangents(const Assembly *assembly, const TangentForm *form, const Batch *batch,
                             PointTangent *tangents); // one per Gauss point

static inline int count_bits(unsigned mask) { return __builtin_popcount(mask); }

// How many components of a set come before the given one.
static inline int component_index(unsigned components, int component) {
  return count_bits(components & ((1U << component) - 1));
}
