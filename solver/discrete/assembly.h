// The one assembly loop. It knows elements and nodal components, but no physics: a law sees a jet at each Gauss point
// and answers with a flux or a tangent. Nodal arrays hold `components` values per node of this rank's part; a slot is
// a place in such an array. All lengths are scaled.
#pragma once

#include "meshes/partition.h"
#include "physics/jet.h"

// Up to LANES cells of one kind and region. Spare lanes repeat a cell, with weight 0.
typedef struct {
  const Element *element;
  int region, cell_count;
  int cell[LANES];     // in the rank's part
  int first_point;     // in arrays with one Lanes per Gauss point of each batch
  int (*slots)[LANES]; // of each node's first component, in the order of basis_order_nodes
  Lanes *weight;       // per point: Gauss weight × Jacobian
  Lanes *inverse;      // ∂ξ_i/∂x_j at i × dimension + j; see batch_inverse
  int inverse_stride;  // from one point to the next; 0 if all cells are affine
  bool aligned;        // affine, with the reference axes along those of space
} Batch;

static inline const Lanes *batch_inverse(const Batch *batch, int point) {
  return batch->inverse + point * batch->inverse_stride;
}

typedef struct {
  const MeshPart *part;
  double length; // the unit of length, in m
  int dimension;
  int components;                    // per node, at most MAX_COMPONENTS. Sets of them are bit masks
  const unsigned *region_components; // the set that each region has
  unsigned valued;                   // the components whose values a law uses, besides their slopes
  int batch_count;
  int point_count; // of all batches
  Batch *batches;
  int *place_of_cell;     // batch × LANES + lane
  PointTangent *tangents; // room for those of one batch, which any loop over the batches may overwrite
} Assembly;

// The components between the displacement, which comes first, and the potential, which is the last.
static inline unsigned assembly_inner_components(const Assembly *assembly) {
  return ((1U << (assembly->components - 1)) - 1) & ~((1U << assembly->dimension) - 1);
}

// Sorts the cells into batches and measures them. The part and `region_components` must outlive the result.
Assembly *assembly_create(Arena *arena, const MeshPart *part, double length, int components,
                          const unsigned *region_components, unsigned valued);

// A law's fluxes. Jets have slopes, but values only of the `valued` components, and the same goes for what is
// integrated.
typedef struct {
  void (*visit)(void *context, const Batch *batch, const Jet *jets, Jet *fluxes); // one of each per Gauss point
  void *context;
  unsigned read, written; // the components that are interpolated, and whose fluxes are integrated
} Sweep;

// Visits every batch that has a component to read, and adds ∫ flux · (N, ∇N) dV over this rank's cells to `residual`.
void assembly_sweep(const Assembly *assembly, const Sweep *sweep, const double *values, double *residual);

// Sets those components that the batch's region has, in one jet per Gauss point.
void assembly_interpolate(const Assembly *assembly, const Batch *batch, unsigned components, const double *values,
                          Jet *jets);

struct SurfaceLink;

// A law's second derivatives at one state.
typedef struct {
  // Adds at least the entries between the given components to an empty tangent.
  void (*tangent)(void *context, const Batch *batch, int point, const Jet *jet, unsigned components,
                  PointTangent *tangent);
  void *context;
  const double *values;                                                                // the state, as a nodal array
  unsigned components;                                                                 // of the rows and columns
  double (*link_stiffness)(void *context, const struct SurfaceLink *link, double gap); // per area
  const double *joined; // the matrix of the joined slots; see slots.h
} TangentForm;

void assembly_batch_tangents(const Assembly *assembly, const TangentForm *form, const Batch *batch,
                             PointTangent *tangents); // one per Gauss point

static inline int count_bits(unsigned mask) { return __builtin_popcount(mask); }

// How many components of a set come before the given one.
static inline int component_index(unsigned components, int component) {
  return count_bits(components & ((1U << component) - 1));
}
